"""Find the players, layers and weights in the rows of an edge list."""

import re
from pathlib import Path

from spillover_core.errors import SpilloverError
from spillover_core.inputs.multiplex import LabelledLayer, label
from spillover_core.inputs.tables import Row, read_rows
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
    roles = [_role(cell) for cell in first.cells]
    if len(first.cells) < 2:
        raise SpilloverError(
            f"{path}, line {first.line}: one column only; separate the two players by a comma, "
            "semicolon, tab or space, and start a title or a comment with #"
        )
    if header is None:
        header = _is_header(path, rows, roles)
    if header:
        del rows[0]
        notes.append(f"line {first.line} taken as a header")
    if not rows:
        raise SpilloverError(f"{path}: holds a header but no edges; add them")

    players = [place for place, role in enumerate(roles) if role in ("one", "other", "node")]
    named = [place for place in players if roles[place] != "node"]
    players = named if len(named) == 2 else players
    width = len(first.cells)
    is_guessed = not (header and len(players) == 2)
    if not is_guessed:
        columns = {"one": players[0], "other": players[1]}
        columns |= {role: roles.index(role) for role in ("layer", "weight") if role in roles}
        if unused := [
            cell for place, cell in enumerate(first.cells) if place not in columns.values()
        ]:
            notes.append(f"columns {', '.join(map(repr, unused))} ignored")
        if has_layers and "layer" not in columns:
            raise SpilloverError(
                f"{path}: no column is called `layer`; name it so, or remove `layer`"
            )
        least = max(place for role, place in columns.items() if role != "weight") + 1
    elif header and len(players) == 1 and width == 2 and all(roles):
        raise SpilloverError(f"{path}, line {first.line}: names one column of players; add one")
    else:
        order = ["layer", "one", "other", "weight"][0 if has_layers or width == 4 else 1 :]
        if not len(order) - 1 <= width <= len(order):
            raise SpilloverError(
                f"{path}, line {first.line}: {count(width, 'column')}; use `node node [weight]`, "
                "or `layer node node [weight]` with `layer`, or a header with `source` and `target`"
            )
        columns, least = {role: place for place, role in enumerate(order[:width])}, width
        if width == 3 and not has_layers:
            notes.append("read as `node node weight` (set `layer` if it is `layer node node`)")
    if "layer" in columns and not has_layers:
        raise SpilloverError(
            f"{path}: column {columns['layer'] + 1} names layers; pick one, as in `layer: 1`"
        )
    for line, cells in rows:
        if not least <= len(cells) <= width:
            raise SpilloverError(
                f"{path}, line {line}: {count(len(cells), 'column')}, where line {first.line} has "
                f"{width}; give every row the same, and start a title or a comment with #"
            )
        if is_guessed and "weight" in columns and not _is_number(weight := cells[-1]):
            raise SpilloverError(
                f"{path}, line {line}: the weight {weight!r} is no number; if the columns are "
                "`layer node node`, set `layer`; if a label has spaces, put it in quotes"
            )
    return columns


def _role(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.lower())
    return next((role for role, names in _COLUMN_NAMES.items() if re.fullmatch(names, word)), None)


def _is_header(path: Path, rows: list[Row], roles: list[str | None]) -> bool:
    first, rest = rows[0], rows[1:]
    seen = {cell for row in rest for cell in row.cells}
    if any(cell in seen or _is_number(cell) for cell in first.cells):
        return False
    if not rest:
        return sum(map(bool, roles)) >= 2
    columns = zip(*(row.cells for row in rest), strict=False)
    if sum(map(bool, roles)) >= 2 or any(all(map(_is_number, column)) for column in columns):
        return True
    raise SpilloverError(
        f"{path}, line {first.line}: {', '.join(first.cells)} could be a header or an edge; "
        "add `header: true` or `header: false` beside `file`"
    )


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", cell) is not None


def _is_zero(weight: str) -> bool:
    return _is_number(weight) and float(weight.replace(",", ".")) == 0
