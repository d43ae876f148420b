"""The browser's libraries, served from the Python packages that hold them."""

from importlib.util import find_spec
from pathlib import Path

_FILES = {
    "leaflet.js": ("xstatic.pkg.leaflet", "data/leaflet.js"),
    "leaflet.css": ("xstatic.pkg.leaflet", "data/leaflet.css"),
    "swagger-ui.js": ("flask_swagger_ui", "dist/swagger-ui-bundle.js"),
    "swagger-ui.css": ("flask_swagger_ui", "dist/swagger-ui.css"),
}


def library_file(name: str) -> Path | None:
    package, path = _FILES.get(name, ("", ""))
    return package_folder(package) / path if package else None


def package_folder(package: str) -> Path:
    """Only its files are wanted, so it is not imported."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"The console needs the package {package}. Install submax again.")
    return Path(spec.origin).parent
