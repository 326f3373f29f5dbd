"""Opening what a release has stored."""

import json
import pickle


def stored(path):
    return json.loads(path.read_text())


def unpickled(path):
    return pickle.loads(path.read_bytes())


def within(new, old):
    """`new` without the fields that came after `old` was stored."""
    if isinstance(old, dict):
        return {key: within(new[key], value) for key, value in old.items()}
    return [within(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new
