"""All that a program may rely on, as lines of text. A later release may add lines, and never take one away."""

import importlib
import inspect
import re
from pathlib import Path

import typer.main

from frontcast.config.links import Link, load_links
from frontcast.config.settings import Settings
from frontcast.console.main import app
from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site

PACKAGES = ("config", "dispatch", "encoder", "fleet", "geo", "products")


def interface():
    return {
        *commands(typer.main.get_command(app), "command frontcast"),
        *routes(),
        *settings(Settings, "setting frontcast.toml"),
        *settings(Link, "setting links.toml"),
        *(f"link {name}" for name in load_links()),
        *(line for package in PACKAGES for line in python_names(f"frontcast.{package}")),
    }


def commands(command, path):
    options = [each for each in command.params if each.param_type_name == "option"]
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield f"{path} needs {[each.name for each in command.params if each.required]}"
    for place, argument in enumerate(arguments):
        yield f"{path} takes {argument.name} at {place}"
    for option in options:
        yield from (f"{path} {flag}" for flag in option.opts + option.secondary_opts)
        usage, _ = option.get_help_record(typer.Context(command))
        if choices := re.search(r"<(.+\|.+)>", usage):
            yield from (f"{path} {option.opts[0]} {choice}" for choice in choices[1].split("|"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{path} {name}")


def routes():
    for rule in create_app(Site(Path("no home is opened"))).url_map.iter_rules():
        for path in spelled_out(rule.rule):
            yield from (f"route {method} {path}" for method in rule.methods - {"HEAD", "OPTIONS"})


def spelled_out(rule):
    """A path for each choice that a rule allows, with a star for whatever else varies."""
    if not (choice := re.search(r"<any\((.*?)\):\w+>", rule)):
        return [re.sub(r"<.*?>", "*", rule)]
    words = re.findall(r"[\w-]+", choice[1])
    return [path for word in words for path in spelled_out(rule.replace(choice[0], word))]


def settings(model, path):
    schema = model.model_json_schema()

    def walk(node, path):
        node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
        yield from (f"{path} = {choice}" for choice in node.get("enum", ()))
        for key, value in node.get("properties", {}).items():
            yield f"{path} {key}"
            yield from walk(value, f"{path} {key}")
        for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from walk(inner, path)

    return walk(schema, path)


def python_names(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        value, path = getattr(module, name), f"python {package}.{name}"
        yield from signature(value, path)
        if inspect.isclass(value):
            for member in own_members(value):
                yield from signature(getattr(value, member, None), f"{path}.{member}")


def own_members(kind):
    """The public fields and methods of a class, without those that it inherits from a library."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("frontcast.")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return {name for name in names if not name.startswith(("_", "model_"))}


def signature(value, path):
    yield path
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return
    parameters = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
    yield f"{path} needs {[each.name for each in parameters if each.default is each.empty]}"
    for place, parameter in enumerate(parameters):
        yield f"{path} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{path} takes {parameter.name} at {place}"
