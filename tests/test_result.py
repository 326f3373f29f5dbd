"""Results as JSON."""

import json

import pytest
from support.series import decaying

import ssa


def test_a_stored_result_opens_with_fields_that_came_later():
    stored = json.loads(ssa.analyze(decaying()).to_json())
    stored["later"] = stored["metrics"][0]["later"] = 1
    assert ssa.Result.from_json(json.dumps(stored)) == ssa.analyze(decaying())
    for text, message in ("[]", "not a result"), ('{"format": 1}', "'metrics'"), ('{"format": 2}', "upgrade"):
        with pytest.raises(ssa.InputError, match=message):
            ssa.Result.from_json(text)
