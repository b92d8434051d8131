"""Find the players, layers and weights in the rows of an edge list."""

import re
from pathlib import Path

from spillover_core.errors import SpilloverError
from spillover_core.inputs.networks.multiplex import LabelledLayer, label
from spillover_core.inputs.networks.tables import Row, read_rows
from spillover_core.messages import count

_COLUMN_NAMES = {
    "one": r"source|src|from|ego|tail|(from|source)(node|id|nodeid)|nodefrom",
    "other": r"target|dst|dest|destination|to|alter|head|(to|target)(node|id|nodeid)|nodeto",
    "node": r"(node|player|vertex|actor|person|id|name)(id)?[12abij]?",
    "layer": r"layer(id|name)?",
    "weight": r"(edge)?weight|value|strength",
}


def read_edge_list(path: Path, layer: str | None, header: bool | None) -> LabelledLayer:
    result = LabelledLayer(f"{path}" if layer is None else f"{path} (layer {layer})")
    rows = read_rows(path, result.notes)
    if not rows:
        raise SpilloverError(f"{path}: holds no edges; give a pair of players on each line")
    columns = _columns(path, rows, layer is not None, header, result.notes)

    layers, zero_weights = set(), 0
    for line, cells in rows:
        by_role = {role: cells[place] for role, place in columns.items() if place < len(cells)}
        weight = by_role.pop("weight", "")
        if not all(by_role.values()):
            raise SpilloverError(
                f"{path}, line {line}: a cell is empty; fill it, or remove the line"
            )
        if layer is not None:
            layers.add(label(by_role["layer"]))
            if label(by_role["layer"]) != label(layer):
                continue
        pair = label(by_role["one"]), label(by_role["other"])
        result.labels.update(pair)
        if _is_zero(weight):
            zero_weights += 1
        else:
            result.pairs.append(pair)

    if layer is not None and label(layer) not in layers:
        known = ", ".join(sorted(layers)[:20])
        raise SpilloverError(f"{path}: has no layer {layer}; set `layer` to one of {known}")
    if "weight" in columns:
        result.notes.append(f"weights (column {columns['weight'] + 1}) ignored")
    if zero_weights:
        result.notes.append(f"{count(zero_weights, 'row')} of weight 0 taken as no link")
    return result


def _columns(
    path: Path, rows: list[Row], has_layers: bool, header: bool | None, notes: list[str]
) -> dict[str, int]:
    """The place of each role. Takes a header off the rows, and checks the rest against it."""
    first = rows[0]
    where, width = f"{path}, line {first.line}", len(first.cells)
    if width < 2:
        raise SpilloverError(
            f"{where}: one column only; separate the two players by a comma, semicolon, tab or "
            "space, and start a title or a comment with #"
        )
    roles: list[str | None] = []
    if _is_header(path, rows) if header is None else header:
        roles = [_role(cell) for cell in rows.pop(0).cells]
        notes.append(f"line {first.line} taken as a header")
    if not rows:
        raise SpilloverError(f"{path}: holds a header but no edges; add them")

    if columns := _named_columns(roles):
        if unused := sorted(set(range(width)) - set(columns.values())):
            notes.append(f"columns {', '.join(repr(first.cells[k]) for k in unused)} ignored")
        fewest = max(place for role, place in columns.items() if role != "weight") + 1
        _check_widths(path, rows, first, fewest)
    else:
        columns = _usual_columns(where, width, has_layers, roles)
        _check_widths(path, rows, first, width)
        if "weight" in columns and "layer" not in columns:
            _check_weights(path, rows)
            notes.append("read as `node node weight` (set `layer` if it is `layer node node`)")
    if has_layers and "layer" not in columns:
        raise SpilloverError(f"{where}: no column is called `layer`; name it so, or remove `layer`")
    if "layer" in columns and not has_layers:
        raise SpilloverError(
            f"{path}: column {columns['layer'] + 1} names layers; pick one, as in `layer: 1`"
        )
    return columns


def _named_columns(roles: list[str | None]) -> dict[str, int]:
    """Empty unless the header names exactly two columns of players."""
    players = [place for place, role in enumerate(roles) if role in ("one", "other")]
    if len(players) != 2:
        players += [place for place, role in enumerate(roles) if role == "node"]
    if len(players) != 2:
        return {}
    others = {role: roles.index(role) for role in ("layer", "weight") if role in roles}
    return {"one": players[0], "other": players[1]} | others


def _usual_columns(
    where: str, width: int, has_layers: bool, roles: list[str | None]
) -> dict[str, int]:
    has_layers = has_layers or width == 4 or "layer" in roles
    order = ["layer", "one", "other", "weight"][0 if has_layers else 1 :]
    contradicts_header = any(
        named in ("layer", "weight") and named != usual
        for named, usual in zip(roles, order, strict=False)
    )
    if contradicts_header or width not in (len(order) - 1, len(order)):
        raise SpilloverError(
            f"{where}: cannot tell the players in these {count(width, 'column')}; use "
            "`node node [weight]`, or `layer node node [weight]` with `layer`, "
            "or a header with `source` and `target`"
        )
    return {role: place for place, role in enumerate(order[:width])}


def _check_widths(path: Path, rows: list[Row], first: Row, fewest: int) -> None:
    for line, cells in rows:
        if not fewest <= len(cells) <= len(first.cells):
            raise SpilloverError(
                f"{path}, line {line}: {count(len(cells), 'column')}, where line {first.line} has "
                f"{len(first.cells)}; give every row the same, and start a comment with #"
            )


def _check_weights(path: Path, rows: list[Row]) -> None:
    for line, cells in rows:
        if not _is_number(cells[-1]):
            raise SpilloverError(
                f"{path}, line {line}: the weight {cells[-1]!r} is no number; if the columns are "
                "`layer node node`, set `layer`; if a label has spaces, put it in quotes"
            )


def _role(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.lower())
    return next((role for role, names in _COLUMN_NAMES.items() if re.fullmatch(names, word)), None)


def _is_header(path: Path, rows: list[Row]) -> bool:
    first, rest = rows[0], rows[1:]
    has_known_names = sum(_role(cell) is not None for cell in first.cells) >= 2
    seen = {cell for row in rest for cell in row.cells}
    if any(cell in seen or _is_number(cell) for cell in first.cells):
        return False
    if not rest:
        return has_known_names
    columns = zip(*(row.cells for row in rest), strict=False)
    if has_known_names or any(all(map(_is_number, column)) for column in columns):
        return True
    raise SpilloverError(
        f"{path}, line {first.line}: {', '.join(first.cells)} could be a header or an edge; "
        "add `header: true` or `header: false` beside `file`"
    )


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", cell) is not None


def _is_zero(weight: str) -> bool:
    return _is_number(weight) and float(weight.replace(",", ".")) == 0
