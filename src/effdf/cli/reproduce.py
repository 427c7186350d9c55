"""`effdf reproduce`: a call of Snakemake on the workflow that ships with the package."""

import getpass
import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import yaml
from platformdirs import AppDirs
from snakemake.cli import main

from effdf.errors import EffdfError
from effdf.pipeline.fingerprint import PACKAGE
from effdf.pipeline.interpreter import SCRATCH
from effdf.pipeline.own_files import USERS_FOLDERS
from effdf.pipeline.snakemake_internals import leaves_cores_open, names_a_slurm_cluster
from effdf.pipeline.tasks.cores import granted_cores
from effdf.reading.formats.encodings import decode

# A wheel carries the workflow inside the package; a checkout has it at the top.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
HOMES = AppDirs("snakemake", "snakemake")
OWN_OUTPUT = "--snakemake-output"
LOGGER = ("--logger", "effdf")
WATCH_ONLY = "--logger-effdf-watch-only"
PROFILE = re.compile(r"(config|profile)(\.v\d+\+)?\.yaml")
SETTING = re.compile(r"[a-zA-Z_][\w-]*\w=")  # anything else gives a traceback in Snakemake


def _settings_file(name: str) -> Path:
    """Find the user's file or a shipped one."""
    shipped = BUNDLE / "config" / f"{Path(name).stem}.yaml"
    is_shipped = name in (shipped.stem, shipped.name, f"config/{shipped.name}") and shipped.exists()
    path = shipped if is_shipped and not Path(name).is_file() else Path(name)
    if not path.is_file():
        raise EffdfError(f"there is no settings file {name}")
    return path.resolve()


def _copy_of(name: str, folder: Path) -> Path:
    """Copy a settings file as UTF-8, which is all that Snakemake reads.

    Snakemake also opens the file for each queued job, by which time the original may be gone.
    """
    text = decode(_settings_file(name).read_bytes()).encode()
    try:
        settings = yaml.safe_load(text)
    except yaml.YAMLError as error:  # Snakemake would name neither the file nor the line
        cause = str(error).replace('"<byte string>"', name)
        raise EffdfError(f"{name} is not valid YAML: {cause}") from None
    if not isinstance(settings, dict):
        raise EffdfError(f"{name} holds no settings: it needs lines such as `replicates: 1000`")
    path = folder / SCRATCH / f"settings-{hashlib.sha256(text).hexdigest()[:12]}.yaml"
    if not path.exists() or path.read_bytes() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)
    return path.resolve()


def _profile(name: str) -> str:
    """Find the user's own profile of this name, or else the shipped one.

    Snakemake stops looking at any folder of that name, even one that holds no profile.
    """
    for home in (".", HOMES.user_config_dir, HOMES.site_config_dir, BUNDLE / "workflow/profiles"):
        path = Path(home, name)
        with suppress(PermissionError):
            files = [path] if path.is_file() and path.suffix == ".yaml" else path.glob("*.yaml")
            if any(file == path or PROFILE.fullmatch(file.name) for file in files):
                return str(path.absolute())
    return name


def _arguments(folder: Path, words: list[str]) -> list[str]:
    if folder.exists() and not folder.is_dir():
        raise EffdfError(f"{folder} is a file, but must be a folder for the results")
    resolved, option, homes = [], "", [str(Path.cwd())]
    for given in words:
        for word in given.split("=", 1) if given.startswith(("--config", "--profile")) else [given]:
            if word.startswith("-"):
                option = word
            elif option in ("--configfile", "--configfiles"):
                homes.append(str(_settings_file(word).parent))
                word = str(_copy_of(word, folder))
            elif option in ("--config", "-C") and not SETTING.match(word):
                raise EffdfError(
                    f"--config takes settings such as replicates=1000, but got {word!r}. "
                    "A folder goes before the options."
                )
            elif option == "--profile":
                word = _profile(word)
            resolved.append(word)
    os.environ[USERS_FOLDERS] = json.dumps(homes)
    arguments = [
        *("--snakefile", str(BUNDLE / "workflow" / "Snakefile")),
        *("--directory", str(folder.resolve())),
        *([] if any(word.startswith("--logger") for word in words) else LOGGER),
        *("--scheduler", "greedy"),  # the default starts a solver for each job, and gains nothing
        "--rerun-incomplete",
        *(WATCH_ONLY if word == OWN_OUTPUT else word for word in resolved),
    ]
    if leaves_cores_open(arguments):
        return ["--cores", str(granted_cores()), *arguments]
    if names_a_slurm_cluster(arguments):  # the executor's squeue asks only the local one
        return ["--slurm-status-command", "sacct", *arguments]
    return arguments


def _prepare_environment(folder: Path) -> None:
    """Supply what Snakemake takes for granted, and a container may lack."""
    os.environ["PYTHONSAFEPATH"] = "1"  # a cluster's jobs start Snakemake again, inside the folder
    if profile := os.environ.get("SNAKEMAKE_PROFILE"):
        os.environ["SNAKEMAKE_PROFILE"] = _profile(profile)
    try:
        getpass.getuser()
    except (KeyError, OSError):
        os.environ["USER"] = str(os.getuid())
    cache = Path(HOMES.user_cache_dir)
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(folder.resolve() / SCRATCH / "cache")


def _prepare_slurm() -> None:
    """Set the options of Slurm's commands that Snakemake's executor leaves out."""
    for name in [name for name in os.environ if name.startswith("SQUEUE_")]:
        del os.environ[name]  # such as SQUEUE_PARTITION, which could hide the run's jobs
    os.environ["SQUEUE_ALL"] = "1"  # list the jobs in hidden partitions
    os.environ["SQUEUE_ARRAY"] = "1"  # list each job of an array, even if it never began
    if "SBATCH_NO_REQUEUE" not in os.environ:
        os.environ["SBATCH_REQUEUE"] = "1"  # unlike --slurm-requeue, this yields to its opposite


def run_snakemake(folder: Path, words: list[str]) -> None:
    """Hand this process over to Snakemake, which ends it."""
    _prepare_environment(folder)
    _prepare_slurm()
    main(_arguments(folder, words))
