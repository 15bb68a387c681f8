"""The pytest plugin of scripts/test --quick. Of each file it runs the first test that is marked
neither `long` nor `slow`, with the first of its parameters."""


def pytest_collection_modifyitems(config, items):
    first = {}
    for item in items:
        if not (item.get_closest_marker("long") or item.get_closest_marker("slow")):
            first.setdefault(item.path, item)
    config.hook.pytest_deselected(items=[item for item in items if item not in first.values()])
    items[:] = first.values()
