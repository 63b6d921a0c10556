"""Reads result files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench_md_plots.errors import PlotError

SCHEMA_VERSION = 1

Json = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """The `bench_md` object of a result file."""

    path: Path
    fields: Json

    @property
    def rows(self) -> list["Row"]:
        """Those that were really measured. An emulator's times say nothing about a GPU."""
        return [Row(self, fields) for fields in self.fields["summary"] if not fields["emulated"]]

    @property
    def emulated_rows(self) -> int:
        return len(self.fields["summary"]) - len(self.rows)


@dataclass(frozen=True)
class Row:
    """One measured benchmark, with the file it came from."""

    result: Result
    fields: Json

    def __getitem__(self, key: str) -> Any:
        if key not in self.fields:
            raise PlotError(f"{self.result.path}: a summary row lacks {key!r}")
        return self.fields[key]

    @property
    def on_gpu(self) -> bool:
        return bool(self["device"] == "gpu")

    @property
    def machine(self) -> str:
        fields = self.result.fields
        if self.on_gpu:
            return str(fields["gpu"]["name"])
        return f"{fields['cpu']['model']}, SIMD target {fields['simd_target']}"

    @property
    def workers(self) -> str:
        count = self["thread_count"]
        return "GPU" if self.on_gpu else f"{count} thread{'' if count == 1 else 's'}"

    @property
    def ceilings(self) -> list[Json]:
        if self.on_gpu:
            return list(self.result.fields["gpu_ceilings"])
        return [c for c in self.result.fields["ceilings"] if c["threads"] == self["thread_count"]]

    @property
    def algorithm(self) -> str:
        return str(self["variant"]).split("/")[1]

    @property
    def precision(self) -> str:
        return str(self["variant"]).split("/")[3]


def read_json(path: Path) -> Any:
    try:
        # Given bytes, the parser detects UTF-16, UTF-32 and byte-order marks itself.
        return json.loads(path.read_bytes())
    except OSError as error:
        raise PlotError(f"{path}: cannot read: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise PlotError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from error
    except (UnicodeDecodeError, RecursionError) as error:
        raise PlotError(f"{path}: not valid JSON: {error}") from error


def read_result(path: Path) -> Result:
    document = read_json(path)
    fields = document.get("bench_md") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise PlotError(f"{path}: has no 'bench_md' object; give a file written by bench_md --benchmark_out")
    version = fields.get("schema_version")
    if version != SCHEMA_VERSION:
        raise PlotError(f"{path}: has schema_version {version}, and this bench_md reads {SCHEMA_VERSION}")
    return Result(path, fields)
