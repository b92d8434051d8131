"""Print an HTML page of how each dataset was made, from its own attributes."""

import json
import sys
from html import escape
from pathlib import Path

print('<meta charset="utf-8"><body style="font-family: sans-serif"><h1>Provenance</h1>')
for path in map(Path, sys.argv[1:]):
    print(f"<h2>{escape(path.stem)}</h2><dl>")
    for name, value in json.loads((path / ".zattrs").read_bytes()).items():
        print(f"<dt><b>{escape(name)}</b></dt><dd><code>{escape(str(value))}</code></dd>")
    print("</dl>")
