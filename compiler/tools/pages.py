"""Filling in the HTML pages, which are Jinja2 templates kept beside the code that uses them.

Every value is escaped, since names, sources and messages come from users. A template includes its style and its script,
so a page is one file with nothing to fetch.
"""

from __future__ import annotations


def render_page(package: str, template: str, **values: object) -> str:
    """Fill in the file `template` of `package`. The filter `grouped` writes 1234567 as 1,234,567."""
    import jinja2  # slow to import, and most commands write no page

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["grouped"] = "{:,}".format
    return environment.get_template(template).render(values)
