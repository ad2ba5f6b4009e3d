"""Files are written whole or not at all."""

import errno
from pathlib import Path

import pytest

from tfsym.errors import InputError
from tfsym.render import files


def test_a_failed_report_leaves_no_folder(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space left"):
        files.publish(tmp_path / "a" / "b", {"report.tex": b"text"})
    assert not list(tmp_path.iterdir())
