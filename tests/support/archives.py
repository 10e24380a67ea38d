"""Small sets, and archives of them as other tools write them."""

import io
import tarfile
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import nlkio


@cache
def _solved(seed):
    instance = nlkio.generate("pwt", cities=6, items_per_city=1, seed=seed)
    return instance, nlkio.solve(instance)


def solved_set(instances, solutions=None, names=("a", "b", "deep/c")):
    for seed, name in enumerate(names):
        instance, solution = _solved(seed)
        nlkio.write(instance, file := Path(instances, f"{name}.json"))
        nlkio.write(replace(solution, instance_path=file.absolute()), Path(solutions or instances, f"{name}.sol.json"))
    return Path(instances)


def files_of(folder):
    return {
        each.relative_to(folder).as_posix(): each.read_bytes() for each in Path(folder).rglob("*") if each.is_file()
    }


def flipped(content, at, bits):
    return content[:at] + bytes([content[at] ^ bits]) + content[at + 1 :]


def members_of(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def write_archive(path, members):
    """`members` maps names to bytes, or to the fields of a tar member that is no plain file."""
    if str(path).endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return Path(path)
    with tarfile.open(path, "w:" + str(path).partition(".tar")[2].lstrip(".")) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            for key, value in (content if isinstance(content, dict) else {"size": len(content)}).items():
                setattr(member, key, value)
            archive.addfile(member, None if isinstance(content, dict) else io.BytesIO(content))
    return Path(path)
