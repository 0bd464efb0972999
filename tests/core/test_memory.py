"""The memory that is left in a container, from made-up trees of control groups."""

from types import SimpleNamespace

import psutil
import pytest

from longmc import memory

GB = 10**9
MB = 10**6
MACHINE = 20 * GB
NO_LIMIT_IN_VERSION_1 = 9223372036854771712


@pytest.fixture
def available(tmp_path, monkeypatch):
    """A function of the text of /proc/self/cgroup, and of each group's files by its folder."""
    monkeypatch.setattr(memory, "CGROUP_LIST", str(tmp_path / "cgroup"))
    monkeypatch.setattr(memory, "CGROUP_ROOT", str(tmp_path / "root"))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=MACHINE))
    monkeypatch.delenv("SLURM_MEM_PER_NODE", raising=False)

    def measure(listing, groups):
        if listing is not None:
            (tmp_path / "cgroup").write_text(listing + "\n")
        for group, files in groups.items():
            folder = tmp_path / "root" / group
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (folder / f"memory.{name}").write_text(f"{content}\n")
        return memory.available_memory()

    return measure


def version_1(limit, usage=0, **more):
    return {"limit_in_bytes": limit, "usage_in_bytes": usage, **more}


def version_2(limit, usage=0, **more):
    return {"max": limit, "high": "max", "current": usage, **more}


both_versions = pytest.mark.parametrize(
    ("prefix", "root", "group"),
    [("4:memory:", "memory/", version_1), ("0::", "", version_2)],
    ids=["version 1", "version 2"],
)


@both_versions
@pytest.mark.parametrize("path", ["job", "system.slice/pod.slice:cri-containerd:1a2b"])
def test_the_usage_is_taken_from_the_limit(available, prefix, root, group, path):
    assert available(f"{prefix}/{path}", {root + path: group(2 * GB, 1900 * MB)}) == 100 * MB


@both_versions
def test_inactive_file_cache_counts_as_free(available, prefix, root, group):
    stat = f"active_file {300 * MB}\ninactive_file {500 * MB}\ninactive_anon {MB}"
    assert available(f"{prefix}/", {root: group(2 * GB, 1900 * MB, stat=stat)}) == 600 * MB


def test_version_1_counts_the_cache_of_the_groups_below(available):
    stat = f"inactive_file {MB}\ntotal_inactive_file {500 * MB}"
    assert available("4:memory:/", {"memory": version_1(2 * GB, 2 * GB, stat=stat)}) == 500 * MB


@both_versions
@pytest.mark.parametrize("tightest", ["", "a", "a/b"])
def test_the_level_with_the_least_left_decides(available, prefix, root, group, tightest):
    groups = {root + level: group(4 * GB, GB) for level in ("", "a", "a/b")}
    groups[root + tightest] = group(8 * GB, 7 * GB)
    groups[root + "a/other"] = group(MB)
    assert available(f"{prefix}/a/b", groups) == GB


@both_versions
def test_a_container_may_see_its_own_group_as_the_root(available, prefix, root, group):
    assert available(f"{prefix}/docker/1a2b", {root: group(2 * GB, 500 * MB)}) == 1500 * MB


@pytest.mark.parametrize(("limit", "high"), [("max", GB), (2 * GB, GB), (GB, 2 * GB)])
def test_the_lower_of_max_and_high_decides(available, limit, high):
    assert available("0::/", {"": version_2(limit, 400 * MB, high=high)}) == 600 * MB


def test_nothing_is_left_above_the_limit(available):
    assert available("0::/", {"": version_2("max", 2 * GB, high=GB)}) == 0


def test_in_version_1_only_the_memory_controller_counts(available):
    listing = "9:name=systemd:/small\n5:cpu,cpuacct:/small\n4:blkio,memory:/job\n0::/"
    groups = {"memory/small": version_1(MB), "memory/job": version_1(3 * GB)}
    assert available(listing, groups) == 3 * GB


@pytest.mark.parametrize(
    ("listing", "groups"),
    [
        (None, {}),
        ("not a line of the list", {"": version_2(GB)}),
        ("0::/job", {}),
        ("0::/job", {"job": version_2("max", GB)}),
        ("0::/job", {"job": version_2("", GB)}),
        ("0::/job", {"job/memory.max": {}}),  # a folder, which cannot be read as a file
        ("0::/job", {"job": version_2(2 * MACHINE, GB)}),
        ("4:memory:/job", {"memory/job": version_1(NO_LIMIT_IN_VERSION_1, GB)}),
    ],
)
def test_without_a_tighter_limit_the_machine_decides(available, listing, groups):
    assert available(listing, groups) == MACHINE


@pytest.mark.parametrize(
    "files",
    [
        {"max": GB},
        {"max": GB, "current": "?", "stat": "inactive_file"},
        {"max": GB, "current": MB, "stat": f"inactive_file {2 * MB}"},  # read a moment later
    ],
)
def test_no_more_than_the_limit_is_left_where_the_usage_is_unclear(available, files):
    assert available("0::/", {"": files}) == GB


def test_a_slurm_job_has_its_own_limit(available, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1024")
    assert available(None, {}) == 2**30
