"""Prints a line for each name, method, argument and field that the Python SDK offers."""

import dataclasses
import inspect

import assay
import stand_ins


def is_ours(value):
    return getattr(value, "__module__", "").split(".")[0] == "assay"


def print_arguments(path, function):
    print(f"{path}()")
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, parameter in enumerate(parameters, 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            print(f"{path}({parameter.kind.description})")
            continue
        print(f"{path}({parameter.name}=)")
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            print(f"{path}(argument {position} is {parameter.name})")
        if parameter.default is parameter.empty:
            print(f"{path}() requires {parameter.name}")


def print_class(path, cls):
    for base in cls.__mro__[1:-1]:
        print(f"{path} extends {base.__name__}")
    if dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            print(f"{path}.{field.name}")
    own_names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    if "__init__" in own_names:
        print_arguments(path, cls.__init__)
    for name in own_names:
        if not name.startswith("_"):
            print_value(f"{path}.{name}", getattr(cls, name))


def print_value(path, value):
    print(path)
    if inspect.isclass(value):
        print_class(path, value)
    elif inspect.isfunction(value):
        print_arguments(path, value)


def print_module(module):
    defined_here = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
    for name in getattr(module, "__all__", defined_here):
        if not name.startswith("_"):
            print_value(f"{module.__name__}.{name}", getattr(module, name))


print_module(assay)
print_module(stand_ins.load("assay.airflow", stand_ins.AIRFLOW_2))
print_module(stand_ins.load("assay.dagster", stand_ins.DAGSTER))
print_module(stand_ins.load("assay.flyte", stand_ins.FLYTE))
