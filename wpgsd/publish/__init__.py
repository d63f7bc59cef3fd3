"""The report and the book: running their code, and rendering them by Quarto or by Pandoc and Typst."""


class RenderError(RuntimeError):
    """A report or the book could not be rendered. What was rendered earlier is untouched."""
