"""The notebook libraries, imported without the optional extras that JupyterLab brings.

If they are installed, jupytext loads a web server and nbformat compiles a grammar of web
addresses. Running a notebook needs neither, and they more than double the time to start.
"""

import sys

_hidden = [name for name in ("jupyter_server", "rfc3987_syntax") if name not in sys.modules]
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]  # None makes an import fail
try:
    import jupytext
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError
finally:
    for _name in _hidden:
        del sys.modules[_name]

__all__ = ["DeadKernelError", "jupytext", "nbformat", "papermill"]
