"""With this folder on PYTHONPATH, ParaView 5.11.0 can load Python plugins under Python 3.11 and later.

That release imports `inspect.getargspec`, which Python dropped, before it reads any plugin.
"""

import inspect
import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

vars(inspect).setdefault("getargspec", inspect.getfullargspec)

# Python runs only the first sitecustomize that it finds, so run the one that this file hides.
_folders = list(dict.fromkeys(map(os.path.realpath, [*sys.path, os.path.dirname(__file__)])))
_later = _folders[_folders.index(os.path.realpath(os.path.dirname(__file__))) + 1 :]
_hidden = PathFinder.find_spec("sitecustomize", _later)
if _hidden and _hidden.loader:
    _hidden.loader.exec_module(module_from_spec(_hidden))
