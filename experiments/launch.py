"""Start the `reservelab` command. This imports little, so that it is in place before a user can interrupt."""

import gc
import sys

from experiments.interrupts import never_lost


def main() -> None:
    """Run the command line. Ctrl-C exits with status 130, and a lack of memory with 1, each in one line."""
    try:
        with never_lost():
            from experiments import cli

            cli.main()
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(130)
    except MemoryError:
        print("Error: ran out of memory. Allow it more, or give fewer --jobs or --draws.", file=sys.stderr)
        sys.exit(1)
    finally:
        # On exit Python would search every library's objects for cycles, which takes a third of a second.
        gc.freeze()
