"""What a figure holds."""


def only(drawings, name=None):
    (drawing,) = [d for d in drawings if name in (None, d.name)]
    return drawing.figure


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def marked(axes, marker):
    return [tuple(xy) for line in axes.lines if line.get_marker() == marker
            for xy in line.get_xydata()]
