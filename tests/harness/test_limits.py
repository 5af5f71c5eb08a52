import psutil
import pytest
from wrappers import write

from tensorfill.harness.limits import available_memory

V2, V1 = {"proc/self/cgroup": "0::/job/step"}, {"proc/self/cgroup": "5:cpu:/\n4:memory:/job"}


@pytest.mark.parametrize(
    ("files", "variables", "limit"),
    [
        ({}, {}, psutil.virtual_memory().total),
        (
            V2 | {"sys/fs/cgroup/job/step/memory.max": "max", "sys/fs/cgroup/job/memory.max": "7"},
            {},
            7,
        ),
        (V2 | {"sys/fs/cgroup/memory.max": "8\n"}, {}, 8),
        (V1 | {"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "9"}, {}, 9),
        ({}, {"SLURM_MEM_PER_NODE": "3"}, 3 << 20),
        ({}, {"SLURM_MEM_PER_CPU": "3", "SLURM_CPUS_ON_NODE": "4"}, 12 << 20),
    ],
)
def test_memory_is_the_least_of_machine_container_and_job(
    tmp_path, monkeypatch, files, variables, limit
):
    write(tmp_path, files)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert available_memory(tmp_path) == limit
