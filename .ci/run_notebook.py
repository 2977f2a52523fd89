"""Run the example notebook in a kernel of this Python. The file itself is kept without outputs."""

import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).resolve().parent.parent / "docs/example.ipynb"

if __name__ == "__main__":
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if any(cell.outputs or cell.execution_count for cell in cells):
        sys.exit(f"{NOTEBOOK} has outputs. Clear them before you commit it.")
    with tempfile.TemporaryDirectory() as scratch:
        # Sockets in a private folder open no port. With no folder of kernels, only this Python's is found.
        kernel = AsyncKernelManager(
            transport="ipc", ip=f"{scratch}/kernel", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        client = NotebookClient(notebook, km=kernel, timeout=300, resources={"metadata": {"path": scratch}})
        client.execute(cleanup_kc=True)
    shown = [output.get("data", {}) for cell in cells for output in cell.outputs]
    if not any("image/png" in one for one in shown):
        sys.exit("The notebook showed no figure.")
    if not any("favarcast-result" in one.get("text/html", "") for one in shown):
        sys.exit("The notebook showed no result as HTML.")
