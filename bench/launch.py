"""Run a command and write its peak resident memory, in bytes, to a file: launch.py FILE SECONDS COMMAND...

A process starts with the peak of the one that spawned it, so the harness, which holds graphs, has this
small one do the spawning. The command is killed after SECONDS.
"""

import os
import resource
import signal
import sys

TIMED_OUT = 124


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(peak_file: str, seconds: str, *command: str) -> int:
    child = os.posix_spawn(command[0], command, os.environ)

    def give_up(*_: object) -> None:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        sys.exit(TIMED_OUT)

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(int(seconds))
    _, status, usage = os.wait4(child, 0)
    signal.alarm(0)
    with open(peak_file, "w") as file:
        file.write(str(peak_bytes(usage)))
    code = os.waitstatus_to_exitcode(status)
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
