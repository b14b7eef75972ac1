"""Execute notebooks, and store their outputs in them, small and without this computer's paths.

python docs/site/notebooks.py notebooks/*.ipynb
"""

import base64
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from palette import smaller


def store(path: Path) -> None:
    """Execute one notebook in its own folder, and write it back."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, record_timing=False).execute(cwd=path.parent)
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for data in (output.data for output in cell.outputs if "data" in output):
            if "image/png" in data:
                picture = smaller(base64.b64decode(data["image/png"]))
                data["image/png"] = base64.b64encode(picture).decode()
            if len(data) > 1:  # the text would repeat a table, or name a folder
                del data["text/plain"]
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python"}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        store(Path(name))
