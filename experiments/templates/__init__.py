"""Fill the HTML templates of the report, the validation page and the notebook display."""

from jinja2 import Environment, PackageLoader, StrictUndefined


def fill_template(name: str, **values: object) -> str:
    """Return the HTML of the template `name`.html.jinja, with every value escaped."""
    templates = Environment(
        loader=PackageLoader(__name__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return templates.get_template(f"{name}.html.jinja").render(values)
