import pytest

from lrshop import InputError
from lrshop.model.files.atomic import atomic_write, check_writable


def write_and_fail(path):
    with atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "plan.json"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_and_fail(path)
    check_writable(path)
    check_writable(tmp_path / "new.json")
    assert [(item, item.read_bytes()) for item in tmp_path.iterdir()] == [(path, b"old")]


def test_a_link_and_the_permissions_are_kept(tmp_path):
    path, link = tmp_path / "plan.json", tmp_path / "latest.json"
    path.touch(mode=0o600)
    link.symlink_to(path)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize(
    ("name", "message"), [(".", "a folder"), ("no/plan.json", "does not exist"), ("x" * 300, "long")]
)
def test_an_unwritable_path_is_found_beforehand(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / name)
