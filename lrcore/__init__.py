"""Compiled kernels of lrshop. Arrays in, arrays out: no names, files or dates."""

import os

# Python that is started in a source checkout finds this folder ahead of the installed package. Unless the kernels
# were compiled in place here, load them from the installed one.
if os.path.exists(os.path.join(__path__[0], os.pardir, "setup.py")):
    from importlib.machinery import EXTENSION_SUFFIXES
    from pkgutil import extend_path

    if not any(name.endswith(EXTENSION_SUFFIXES[0]) for _, _, names in os.walk(__path__[0]) for name in names):
        __path__ = list(extend_path(__path__, __name__))[::-1]
