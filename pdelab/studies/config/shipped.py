"""The studies and the presets that come with pdelab. It imports no numerical library, so listing them is quick."""

from importlib.resources import files
from pathlib import Path

import yaml

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # in C, if PyYAML was built with libyaml


def shipped() -> dict[str, Path]:
    """The file of each shipped study. A wheel holds them inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[2]
    folder = package / "shipped" if (package / "shipped").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def study_titles() -> dict[str, str]:
    """The title of each shipped study."""
    return {name: yaml.load(path.read_bytes(), _LOADER)["title"] for name, path in shipped().items()}


def preset_titles() -> dict[str, str]:
    """The title of each preset."""
    presets = yaml.load(files(__package__).joinpath("presets.yaml").read_bytes(), _LOADER)
    return {name: preset["title"] for name, preset in presets.items()}
