"""The command in real processes, on machines and in shells that are not like a developer's."""

import os
import pty
import re
import resource
import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import d2dcore
from tests.workflows.running import (
    COMMAND,
    PATIENCE_S,
    alive,
    family,
    finish,
    kill_busy_workers,
    record,
    results,
    run,
    start,
    stored_points,
    wait_until,
)

pytestmark = pytest.mark.slow

RING = ("topology=ring", "report=false", "tracking=none")
MANY = (*RING, "seed=range(1500)")


def with_mounts(mounts, command, **options):
    if subprocess.call(["unshare", "-rm", "true"]):
        pytest.skip("needs a mount namespace")
    script = f'{mounts} && exec "$@"'
    words = ["unshare", "-rm", "sh", "-c", script, "sh", *map(str, command)]
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE_S, **options)


def at_every_start(code):
    """Variables with which each Python process first runs `code`."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": "site"}


def without_news(printed):
    news = re.compile(r"Preparing |Solving |.*compiling kernels|.*: bound |[\d,/]+ points")
    return [line for line in printed.splitlines() if not news.match(line)]


def servers(driver, name):
    return [process for process in family(driver) if process.name() == name]


def test_a_crowded_folder_a_notebooks_backend_one_core_and_little_address_space():
    Path("statistics.py").write_text(f"open({str(Path('ran').resolve())!r}, 'w')")
    Path("d2dcore").mkdir()
    Path("d2dcore/__init__.py").write_text("raise ImportError('another checkout')")

    def restrict():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        resource.setrlimit(resource.RLIMIT_AS, (6_000_000 * 1024,) * 2)

    notebook = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    driver = start("topology=ring", "tracking=none", env=notebook, preexec_fn=restrict)
    (raylet,) = wait_until(lambda: servers(driver, "raylet"))
    assert re.search(r"--static_resource_list=\S*\bCPU,1\b", " ".join(wait_until(raylet.cmdline)))
    home = Path(raylet.environ()["HOME"])
    assert stat.S_IMODE(home.stat().st_mode) == 0o700
    assert Path(raylet.environ()["RAY_TMPDIR"]) == home
    ran = finish(driver)
    assert (ran.status, "Report:" in ran.out) == (0, True), ran.err
    assert not Path("ran").exists()
    assert not home.exists()


def test_half_a_cpu_and_a_slurm_allocation_give_one_worker():
    count = [
        sys.executable,
        "-c",
        "from d2dcore.workflows.executors.allocation import *; print(usable_cores())",
    ]
    quota = "mount -t tmpfs none /sys/fs/cgroup && echo 50000 100000 > /sys/fs/cgroup/cpu.max"
    assert with_mounts(quota, count).stdout == "1\n"
    assert subprocess.check_output(count, env=os.environ | {"SLURM_CPUS_ON_NODE": "1"}) == b"1\n"


def test_a_read_only_install_without_a_writable_home():
    install = Path(d2dcore.__file__).parents[1]
    for name in ("home", "temp"):
        Path(name).mkdir()
    mounts = f"mount --bind -o ro {install} {install} && mount -t tmpfs -o ro none home"
    variables = {name: value for name, value in os.environ.items() if not name.startswith("XDG")}
    variables |= {"HOME": str(Path("home").resolve()), "TMPDIR": str(Path("temp").resolve())}
    # This method has few kernels to compile.
    ran = with_mounts(mounts, [COMMAND, "study=routing", "method=no_lb"], env=variables)
    assert ran.returncode == 0
    assert without_news(ran.stderr) == []
    assert ran.stdout.endswith("report.html\nBrowse:  d2d ui\n")
    (cache,) = Path("temp").glob("d2d-cache-*")
    assert stat.S_IMODE(cache.stat().st_mode) == 0o700


def test_windows_is_pointed_to_wsl():
    pretend = (
        "import signal, sys; del signal.SIGHUP, signal.pthread_sigmask;"
        "from d2dcore.workflows.cli import main; sys.platform = 'win32'; sys.exit(main())"
    )
    ran = subprocess.run([sys.executable, "-c", pretend], capture_output=True, text=True)
    assert (ran.returncode, len(ran.stderr.splitlines()), "WSL" in ran.stderr) == (2, 1, True)


def test_without_pymetis_and_ecos_regions_work_and_verify_on_either_machine(d2d):
    bare = at_every_start("import sys; sys.modules.update(pymetis=None, ecos=None)")
    cut = ("topology.cells=12", "traffic.demands_per_minute=0.05", "region_size=5")
    quick = ("executor=inline", "tracking=none", "report=false")
    assert run(*cut, *quick, "out=bare", env=bare).status == d2d(*cut, "out=full").status == 0
    assert results("bare").links_cut[0] > 0
    assert "pymetis" not in record(results("bare").point[0], "bare")["versions"]
    for ran in d2d("verify", "bare", plain=True), run("verify", "full", env=bare):
        assert ran.out == "1 point verified, 0 wrong\n"
    refused = run("method=plain", "solver=ECOS", env=bare)
    assert (refused.status, "solver=ECOS is not installed" in refused.err) == (2, True)


def test_another_numba_without_the_private_parts_that_we_use():
    Path("twice.py").write_text(
        "import numba.core.cpu\n"
        "del numba.core.cpu.CPUTargetOptions\n"
        "from d2dcore.kernels import in_place, inlined\n"
        "@inlined\ndef add(x, y): return x + y\n"
        "@in_place\ndef twice(x): return add(x, x)\n"
        "print(twice(21), '_nrt' in twice.targetoptions)\n"
    )
    assert subprocess.check_output([sys.executable, "twice.py"], text=True) == "42 False\n"


def test_a_full_temporary_folder_gets_advice():
    ran = with_mounts(
        "mount -t tmpfs -o size=8k none /var/tmp",
        [COMMAND, *RING],
        env=os.environ | {"TMPDIR": "/var/tmp"},
    )
    _, error, resume = ran.stderr.splitlines()
    assert ran.returncode == 1
    assert error.startswith("d2d: error: Ray cannot start, since /var/tmp is full")
    assert resume.endswith(" ".join(RING))


def test_a_dead_raylet_gets_advice_and_leaves_nothing():
    driver = start(*MANY)
    wait_until(lambda: stored_points() >= 3)
    helpers, (raylet,) = family(driver), servers(driver, "raylet")
    home = Path(raylet.environ()["HOME"])
    raylet.kill()
    ran = finish(driver)
    assert (ran.status, ran.out) == (1, "")
    assert "use executor=inline" in ran.err
    assert len(without_news(ran.err)) <= 2, ran.err
    assert (results().status == "optimal").any()
    wait_until(lambda: not alive(helpers) and not home.exists())


def in_a_terminal(*command):
    """The process, and the terminal's other end, which hangs up when it is closed."""

    def heed_hangups():
        # Under `nohup` the tests ignore them, and the process would inherit that.
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    ours, theirs = pty.openpty()
    words = [shutil.which("setsid"), "--ctty", *command]
    process = subprocess.Popen(
        words, stdin=theirs, stdout=theirs, stderr=theirs, preexec_fn=heed_hangups
    )
    os.close(theirs)
    return process, ours


def test_closing_the_terminal_stops_a_sweep_in_good_order():
    driver, terminal = in_a_terminal(COMMAND, *MANY)
    wait_until(lambda: stored_points() >= 3)
    helpers = family(driver)
    os.close(terminal)
    os.killpg(driver.pid, signal.SIGHUP)
    assert driver.wait(PATIENCE_S) == 128 + signal.SIGHUP
    assert len(results()) == 1500
    assert (results().status == "optimal").sum() == stored_points()
    wait_until(lambda: not alive(helpers))


def test_a_detached_sweep_outlives_its_terminal():
    ignoring = ("sh", "-c", 'trap "" HUP; exec "$@"', "sh")
    driver, terminal = in_a_terminal(*ignoring, COMMAND, *RING, "seed=range(300)")
    wait_until(lambda: stored_points() >= 3)
    os.close(terminal)
    os.killpg(driver.pid, signal.SIGHUP)
    assert stored_points() < 300
    assert driver.wait(PATIENCE_S) == 0
    assert (results().status == "optimal").sum() == 300


def test_a_crash_after_a_long_wait_in_the_queue_is_tried_again(d2d):
    d2d("topology.cells=2", "out=compiled")
    sweep = ("topology.cells=30", "seed=0,1", "time_limit_s=0.5", "executor.grace_s=4")
    driver = start(*sweep, "executor.workers=1", "tracking=none", "report=false")
    (raylet,) = wait_until(lambda: servers(driver, "raylet"))
    wait_until(lambda: [each for each in raylet.children() if "run_task" in each.cmdline()[0]])
    # Both tasks are submitted, and neither is solving yet, as the worker is loading d2d.
    held = raylet.children()
    for process in held:
        process.suspend()
    psutil.wait_procs(held, timeout=5)
    assert kill_busy_workers(driver)
    for process in alive(held):
        process.resume()
    assert finish(driver).status == 0
