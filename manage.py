#!/usr/bin/env python
"""The same as the installed `ejiaoyi` command."""

from ejiaoyi.config.cli import main

if __name__ == "__main__":
    main()
