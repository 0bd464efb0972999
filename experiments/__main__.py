"""`python -m longmc.experiments` is the `longmc` command, for scripts that name their Python."""

from .cli import main

if __name__ == "__main__":
    main()
