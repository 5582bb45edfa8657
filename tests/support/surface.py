"""Describe the public interface as facts, each of which stays true when something is added."""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import lrcore
import lrshop
from lrshop import kernels, scenarios
from lrshop.cli.arguments import build_parser
from lrshop.flatten import flatten


def public_surface():
    """Return the facts about each public function, class, method and command."""
    objects = {name: getattr(lrshop, name) for name in lrshop.__all__} | {"flatten.flatten": flatten}
    for module in (kernels, scenarios):
        objects |= {f"{module.__name__[7:]}.{name}": getattr(module, name) for name in module.__all__}
    surface = {}
    for name, value in objects.items():
        surface[name] = _signature(value)
        for member, attribute in _members(value):
            surface[name].append(f".{member}")
            if inspect.isroutine(attribute):
                surface[f"{name}.{member}"] = _signature(attribute)
    flat = flatten(lrshop.from_arrays([1]))
    surface["flatten.flatten()"] = [f".{field.name}" for field in dataclasses.fields(flat)]
    return surface | _commands() | _declarations()


def _members(value):
    if not inspect.isclass(value):
        return []
    names = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    names += getattr(value, "_fields", ())
    names += [name for base in value.__mro__ if base.__module__.startswith("lrshop") for name in vars(base)]
    return [(name, getattr(value, name, None)) for name in dict.fromkeys(names) if not name.startswith("_")]


def _signature(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return []
    facts, required = [], []
    for position, parameter in enumerate(inspect.signature(value).parameters.values()):
        facts.append(parameter.name)
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
            facts.append(f"{parameter.name}@{position}")
        if parameter.default is not parameter.empty:
            is_plain = isinstance(parameter.default, int | float | str | tuple | None)
            facts.append(f"{parameter.name}={repr(parameter.default) if is_plain else '...'}")
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(f"!{parameter.name}")
    if inspect.isclass(value) and hasattr(value, "_fields"):
        facts.append(f"unpacks:{len(value._fields)}")
    return facts + required


def _commands():
    parser = build_parser()
    [commands] = [action.choices for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    surface = {}
    for name, command in {"": parser, **commands}.items():
        facts = surface[f"lrshop {name}".strip()] = []
        for action in command._actions:
            facts += action.option_strings
            facts += [f"!{flag}" for flag in action.option_strings[-1:] if action.required]
    return surface


def _declarations():
    text = (Path(lrcore.__file__).parent / "kernels.pxd").read_text(encoding="utf-8")
    declarations = re.findall(r"cpdef (\w+) (\w+)\((.*?)\)([^\n]*)", text, re.DOTALL)
    return {f"kernels.pxd {name}": [re.sub(r"\s+", "", "|".join((kind, *rest)))] for kind, name, *rest in declarations}
