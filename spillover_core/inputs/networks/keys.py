"""The keys that describe one layer's network in a sweep file."""

import os
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from spillover_core.inputs.documents import KeyProblem, Probability, Section, swept
from spillover_core.inputs.values import Number, Word, text, yes_or_no
from spillover_core.model.networks import KINDS

MOST_PLAYERS = 10_000_000


def _path(value: Any) -> str:
    return text(os.fspath(value) if isinstance(value, os.PathLike) else value)


class NetworkKeys(Section):
    kind: Annotated[Any, swept(Word(KINDS))] = Field(None, description="How the network is drawn.")
    degree: Annotated[Any, swept(Number(0, MOST_PLAYERS))] = Field(
        4.0,
        description="Mean degree: 4 or 8 for `lattice`, even for `small_world` and `scale_free`.",
    )
    rewiring: Probability = Field(
        0.1, description="For `small_world`: the chance that each end of a link is moved."
    )
    file: Annotated[str | None, PlainValidator(_path)] = Field(
        None, description="In place of `kind`: an edge list, relative to the sweep file."
    )
    layer: Annotated[str | None, PlainValidator(text)] = Field(
        None, description="With `file`: the layer to pick from a file of several."
    )
    header: Annotated[bool | None, PlainValidator(yes_or_no)] = Field(
        None, description="With `file`: whether the first row is a header, if that is unclear."
    )
    name: Annotated[str | None, PlainValidator(text)] = Field(
        None, description="Its label in a list of networks."
    )

    def path(self, folder: Path) -> Path:
        return folder / Path(str(self.file)).expanduser()

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if (self.kind is None) == (self.file is None):
            raise ValueError("give either `kind` or `file`")
        kinds = self.kind if isinstance(self.kind, tuple) else (self.kind,)
        applies = {"file", "layer", "header"} if self.file else {"kind", "degree"}
        applies |= {"rewiring"} if "small_world" in kinds else set()
        for key in sorted(self.model_fields_set - applies - {"name"}):
            raise KeyProblem(
                f"does not apply to {'a file' if self.file else 'this kind'}; remove it", key
            )
        return self


def network_keys(value: Any) -> Any:
    if hasattr(value, "is_directed") and hasattr(value, "nodes"):
        return value  # a networkx graph
    return NetworkKeys.model_validate({"kind": value} if isinstance(value, str) else value)
