"""Usual names of the columns that are not metrics. Each pattern matches a whole `plain_name`."""

import re

from ssa.core.patterns import lazy
from ssa.core.units import unit_in

_NUMBERED = r"(_?(id|no|nr|num|number|index|idx))?"

TIME = lazy(
    r"(sim|simulation|simulated|model|current|virtual|event|env)?_?(time|t|clock|now)(_(s|sec|ms|us|ns|ps|min|h|days?))?"
    r"|time_?stamp|date(_?time)?|(sim_?)?(second|minute|hour|day|week|month|year)s?|zeit|datum|temps|tiempo"
)
STEP = lazy(
    rf"((time|mc|md|sim)?_?steps?|ticks?|iter|iteration|cycle|(mc_)?sweep|frame|period|generation|round|draw){_NUMBERED}"
)
CLOCK = lazy(f"{TIME.pattern}|{STEP.pattern}")
DURATION = lazy("(second|minute|hour|day|week|month|year)s")
CALENDAR = lazy("year|month|day|hour|minute|second")
# This one matches the name as written. Such a column is the clock only where there is no other.
TEMPERATURE = lazy(r"T\s*([(\[].*)?")
MOMENT = lazy(
    r"(?!.*(wait|queue|delay|inter|_to_|_at_|_on_))(\w+_)?"
    r"((arrival|arrive|departure|depart|exit|enter|entry|start|begin|end|finish|completion|leave)"
    r"(_?(time|date|at|t|ts|service))?|(\w+ed|done|left)_(at|time)|date|timestamp)"
)
REPLICATION = lazy(
    rf"(this_)?(run|fork|replication|replicate|replica|repetition|rep|repl|chain|trial|seed|random_seed|sim|simulation|lauf){_NUMBERED}"
)
ITERATION = lazy(rf"(iter|iteration|episode){_NUMBERED}")
SETTING = lazy(rf"(scenario|experiment|config|configuration|setting|variant|policy){_NUMBERED}(_name)?")
RESOURCE = lazy(
    rf"(resource|node|station|component|machine|queue|server|module|metric|variable|measure|statistic|series"
    rf"|sensor|key){_NUMBERED}(_?name)?"
)
NAME = lazy("name")
NUMBERED_RESOURCE = lazy(rf"(node|station|component|machine){_NUMBERED}|(resource|queue)_?id")
IDENTIFIER = lazy(r"(\w+_)?(id|uuid)|unnamed_\d+")
COUNTER = lazy(
    rf"(|column1|i|k|n|x|no|nr|index|idx|row|obs|observation|sample|customer|patient|job|entity|order|packet|item|request|(\w+_)?seq|sequence){_NUMBERED}"
)
WEIGHT = lazy(r"(?!.*(log|ln|body|birth|mol))(\w+_)?(weights?|wgt)")
COUNT = lazy(r"counts?|freq(uency|uencies)?|occurrences|n_?obs|anzahl|h(ä|ae)ufigkeit")
UNIT = lazy(r"(\w+_)?units?|column\d+")
_COUNTING = (
    rf"(?:\w*_)?(?:time)?(step|tick|iteration|sweep|second|minute|hour|day|week|month|year)s?{_NUMBERED}"
)


def plain_name(name: str) -> str:
    """`Time (ps)` and `[time]` give `time`, and `runNumber` gives `run_number`."""
    name = re.sub(r"(?<=\w)\s*[(\[].*", "", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def clock_unit(name: str) -> str | None:
    """What a clock counts: `Time (ps)` gives `ps`, and `Step` gives `steps`."""
    counted = re.fullmatch(_COUNTING, plain_name(name))
    return unit_in(name) or (counted and f"{counted[1]}s")
