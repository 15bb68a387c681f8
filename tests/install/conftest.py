def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also compile every kernel with Clang")
