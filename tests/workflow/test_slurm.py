"""The SLURM profile, on a real SLURM of one node."""

import shlex
import shutil
import subprocess

import pytest
from helpers import COMMAND, REPOSITORY, RUN, needs_slurm, outputs, sojourn

pytestmark = needs_slurm
# One pass, since the plugin looks at a job only every few seconds.
SETTINGS = ("--configfile", "small.yaml", "--config", "models={mono: {passes: 1}}")
TARGETS = ("exp/an4/mono_ali/ali.ark", "exp/an4/mono/nbest_test/text")


def test_a_killed_job_is_retried_and_the_results_are_those_of_one_job(fresh):
    alone = fresh / "alone"
    alone.mkdir()
    shutil.copy(fresh / "small.yaml", alone)
    sojourn(RUN[0], *TARGETS, *SETTINGS, cwd=alone)

    profile = ("--workflow-profile", "slurm", "--slurm-init-seconds-before-status-checks", "2")
    script = f"""
        {shlex.join([*COMMAND, RUN[0], *TARGETS, *profile, *SETTINGS, "nj=2"])} &
        until job=$(squeue -h -t running -o '%i %k' | grep -m1 statistics_share); do
            kill -0 $! || exit
            sleep 0.2
        done
        scancel --full --signal=KILL ${{job%% *}}
        wait $! && squeue -h -t all -S i -o '%k %T %C %m %l' >jobs
    """
    command = [REPOSITORY / "utils/one_node_slurm.sh", "bash", "-c", script]
    done = subprocess.run(command, cwd=fresh, capture_output=True, text=True, timeout=800)
    if "cannot make namespaces" in done.stderr:
        pytest.skip("cannot make namespaces")
    assert done.returncode == 0 and "Trying that job again" in done.stderr, done.stderr
    assert outputs(fresh) == outputs(alone) and any(path.suffix == ".records" for path in outputs(alone))

    jobs = [line.split() for line in (fresh / "jobs").read_text().splitlines()]
    (killed,) = [job for job in jobs if job[1] != "COMPLETED"]
    assert killed[2:] == ["1", "2000M", "10:00"]
    assert [killed[0], "COMPLETED", "1", "4000M", "20:00"] in jobs
    for rule, count in {"features": 4, "statistics": 7, "align_train": 2, "nbest": 2}.items():
        assert sum(job[0].startswith(f"rule_{rule}_share") for job in jobs) == count
