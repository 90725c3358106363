"""Fixtures for outside tools."""

import os
import shutil

import pytest


@pytest.fixture(scope="session")
def icarus():
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is missing: `apt install iverilog` or `brew install icarus-verilog`")


@pytest.fixture(scope="session")
def verilator():
    if not shutil.which("verilator"):
        pytest.skip("Verilator is missing: `apt install verilator` or `brew install verilator`")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With AGCODEC_NO_SKIP set, as in CI, a skipped test fails."""
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("AGCODEC_NO_SKIP"):
        report.outcome, report.longrepr = "failed", f"no test may be skipped here: {report.longrepr[2]}"
    return report
