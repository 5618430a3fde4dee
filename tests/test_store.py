import json
import os

import pytest

from cecd.errors import Failed
from cecd.store import Store


async def test_a_save_is_synced_before_it_returns(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(os.fstat(fd).st_ino))
    await Store(tmp_path).save("adapters", "a", {"x": 1})
    assert synced == [(tmp_path / "state.json").stat().st_ino, tmp_path.stat().st_ino]
    assert json.loads((tmp_path / "state.json").read_text()) == {"format": 1, "adapters": {"a": {"x": 1}}}


async def test_a_failed_save_changes_neither_memory_nor_disk(tmp_path):
    store = Store(tmp_path)
    await store.save("adapters", "a", {"x": 1})
    (tmp_path / "state.json.new").symlink_to("/dev/full")
    with pytest.raises(Failed, match="No space left"):
        await store.save("adapters", "a", {"x": 2})
    assert store.get("adapters", "a") == Store(tmp_path).get("adapters", "a") == {"x": 1}


async def test_notes_are_written_by_close_and_unknown_sections_survive(tmp_path):
    (tmp_path / "state.json").write_text('{"format": 1, "later": {"k": {"v": 1}}}')
    store = Store(tmp_path)
    store.note("serials", "s", {"port": "1"})
    await store.close()
    assert (Store(tmp_path).get("serials", "s"), Store(tmp_path).get("later", "k")) == (
        {"port": "1"},
        {"v": 1},
    )


@pytest.mark.parametrize(
    "damage",
    [
        b"",
        b'{"format": 1, "adap',
        b"[]",
        b"\xff\xfe",
        b'{"format": 1, "adapters": {"a": 3}}',
        pytest.param(b"[" * 100000, id="deep"),
    ],
)
async def test_a_damaged_file_is_moved_aside_and_reported(tmp_path, damage, caplog):
    for count in (1, 2):
        (tmp_path / "state.json").write_bytes(damage)
        await Store(tmp_path).save("adapters", "a", {"x": 1})
        assert (tmp_path / f"state.json.damaged-{count}").read_bytes() == damage
    assert "is damaged" in caplog.text
