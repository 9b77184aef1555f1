"""Faults, backups and deployment, against real processes that each test run starts for itself."""

import pytest

pytest.register_assert_rewrite(f"{__name__}.books", f"{__name__}.sites", f"{__name__}.story")
