"""Run as each kernel starts, under either engine, so that every result is Markdown, a picture or text."""


def _configure() -> None:
    import os
    import sys
    import sysconfig
    import warnings
    from typing import Any

    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if shell is None:
        return

    def as_table(frame: Any) -> str:
        from wpgsd.display.frame_table import table

        return table(frame).source

    def show_once() -> None:
        # A pyplot figure that ends a cell would be shown again when the cell's figures are flushed.
        pyplot = sys.modules.get("matplotlib.pyplot")
        if pyplot and isinstance(shell.user_ns.get("_"), pyplot.Figure):
            pyplot.close(shell.user_ns["_"])

    def vector(figure: Any) -> str:
        from IPython.core.pylabtools import print_figure

        return print_figure(figure, "svg")

    # A cell that runs `wpgsd` or `papermill` must find this interpreter's, active or not.
    os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.getenv("PATH", "")
    formatters = shell.display_formatter.formatters
    # One HTML output is enough to make Quarto fetch jQuery from the network.
    formatters["text/html"].enabled = False
    for module in ("pandas", "pandas.core.frame"):
        formatters["text/markdown"].for_type_by_name(module, "DataFrame", as_table)
    formatters["image/svg+xml"].for_type_by_name("matplotlib.figure", "Figure", vector)
    shell.config.InlineBackend.figure_formats = {"svg"}
    shell.events.register("post_execute", show_once)
    warnings.formatwarning = lambda message, category, *_, **__: f"{category.__name__}: {message}\n"


_configure()
del _configure
