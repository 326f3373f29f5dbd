"""One login on another host: the script that runs the simulator there, and the marks in what comes back.

The script goes to `sh` on standard input, so no login shell, be it csh or fish, sees the arguments.
"""

import os
import re
import shlex
from dataclasses import dataclass, field

from ssa.runners.process.command import SimulatorCommand
from ssa.runners.process.supervisor_client import search_path

SILENCE = 60  # seconds without the supervisor's heartbeat, after which a host takes the link for broken

# The braces make sh read all of it before it runs any. `marked` finds, on Linux, also the processes that
# left the group. CONT carries the heartbeat, since it does no harm before its trap is set. `cat` ends only
# when all the simulator's processes have closed their output. The reader of the heartbeat keeps standard
# error open, so that the client ends only after `finish`.
_SCRIPT = r"""{{
cd {folder} 2>/dev/null
export PATH="$PATH":{path} {variables}
if command -v bash >/dev/null; then set -- {with_bash}; else set -- {without_bash}; fi
marked() {{ grep -sl SSA_SESSION={token} /proc/[0-9]*/environ | cut -d/ -f3; }}
finish() {{
    trap '' TERM
    left=$(marked) tenths=0
    kill -s TERM $left 0
    [ -d /proc/self ] || sleep 2
    for pid in $left; do
        while kill -0 $pid && [ $((tenths += 1)) -lt 15 ]; do sleep 0.1; done
    done
    kill -s KILL $left 0
}}
weigh() {{
    sleep 1
    pages=0
    for pid in $(marked); do
        read -r all resident shared rest </proc/$pid/statm && pages=$((pages + resident - shared))
    done
    printf '\036{token} size %d\n' $((pages * $(getconf PAGESIZE || echo 4096)))
}} 2>/dev/null
exec 3<&0 </dev/null
(
    trap heard=1 CONT
    heard=1
    while [ "$heard" ]; do heard=; sleep {silence}; done
    finish
) >/dev/null 2>&1 &
timer=$!
( while read -r beat; do kill -s CONT $timer; done; finish ) <&3 4>&2 >/dev/null 2>&1 &
exec 3<&-
printf '\036{token} begin\n'
{{ (export SSA_SESSION={token}; exec "$@"); printf '\036{token} exit %d\n' $?; }} |
    {{ {first_step}; cat; }} && printf '\036{token} end\n'
exit 0
}}
"""
_LONGEST_MARK = 48


@dataclass
class Session:
    """Reads the marks that the script prints between the simulator's output.

    They tell that the login has `begun`, the simulator's exit `status`, that its output has `ended`, and its
    `size` in bytes. The ssh client's own status cannot tell any of these from a broken link.
    """

    token: str = field(default_factory=lambda: os.urandom(8).hex())
    begun: bool = False
    status: int | None = None
    ended: bool = False
    size: int | None = None
    _held: bytes = b""

    def script(self, command: SimulatorCommand, folder: str, *, weigh: bool) -> str:
        """The script, which starts the simulator in `folder` if the host has that, and else at home."""
        return _SCRIPT.format(
            folder=shlex.quote(folder),
            path=shlex.quote(search_path()),
            variables=command.assignments,
            with_bash=shlex.join(command.words(bash=True)),
            without_bash=shlex.join(command.words(bash=False)),
            token=self.token,
            silence=SILENCE,
            first_step="weigh" if weigh else ":",
        )

    def output(self, data: bytes) -> bytes:
        """The simulator's part of the next bytes, without the marks and the greetings of the login."""
        data, self._held = self._held + data, b""
        lead = b"\x1e" + self.token.encode()
        start = data.rfind(b"\x1e", -_LONGEST_MARK)
        if start >= 0 and b"\n" not in data[start:] and lead.startswith(data[start : start + len(lead)]):
            data, self._held = data[:start], data[start:]
        text, *marked = data.split(lead)
        kept = [text] if self._listening else []
        for part in marked:
            mark, _, text = part.partition(b"\n")
            self._note(mark.decode(errors="replace"))
            kept += [text] if self._listening else []
        return b"".join(kept)

    @property
    def _listening(self) -> bool:
        return self.begun and not self.status

    def _note(self, mark: str) -> None:
        self.begun = True
        self.ended |= mark == " end"
        if found := re.fullmatch(r" exit (\d+)", mark):
            self.status = int(found[1])
        elif found := re.fullmatch(r" size (\d+)", mark):
            self.size = int(found[1])
