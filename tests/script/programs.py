# SPDX-License-Identifier: MIT
"""Small programs that must do the same under `run` as under `python`."""

from typing import NamedTuple


class Program(NamedTuple):
    source: str
    #: Python's arguments. `run` gets its options after the script or the module.
    start: str = "main.py"
    arguments: tuple[str, ...] = ()
    typed: str = ""


#: Beside every program.
FILES = {
    "secrets.py": "settings = 'mine'",
    "random.py": "def choice(items): return 'my own choice'",
    "serial.py": "number = 7",
    "keypad.py": "LAYOUT = '123A'",
    "broken.py": "def f(:",
    "tools/__init__.py": "",
    "tools/colours.py": "RED = 1",
}

#: These only print, so they share one process. It gets ARGUMENTS and TYPED.
ARGUMENTS = ("--red", "40", "--virtual", "a.py", "", "two words", "--", "-m", "grün", "x" * 300)
TYPED = "first\nsecond\nthird"
QUESTIONS = {
    "arguments": "print(sys.argv)",
    "path": "print(sys.path[0], os.getcwd(), '' in sys.path)",
    "main module": """
        print(__name__, __file__, __spec__, __package__, __doc__, __cached__)
        print(type(__loader__).__name__, type(__builtins__), sys.modules[__name__].__file__)
    """,
    "stack": "import traceback; print([frame.name for frame in traceback.extract_stack()])",
    "own module named as a standard one": "import secrets; print(secrets.settings)",
    "own modules named as those that run needs": """
        import random, serial
        print(random.choice([1]), serial.number)
    """,
    "own module named as a stand-in": "import keypad; print(keypad.LAYOUT)",
    "own package": "from tools import colours; print(colours.__file__, colours.RED)",
    "looking for modules": """
        from importlib.util import find_spec
        print([bool(find_spec(name)) for name in ("board", "digitalio", "wifi", "nonsense")])
    """,
    "pickle": """
        import pickle
        class Colour: pass
        print(type(pickle.loads(pickle.dumps(Colour()))))
    """,
    "input": "print(input('? '), repr(sys.stdin.read()), sys.stdin.isatty())",
    "interpreter": "print(sys.flags, sys.executable, sys.getrecursionlimit(), sys.stdout.encoding)",
    "functions as class attributes": """
        import select
        class Timer:
            now, pause, wait, stop = time.monotonic, time.sleep, select.select, sys.exit
        print(type(Timer().now()), Timer().pause(0), Timer().wait([], [], [], 0))
        try: Timer().stop(0)
        except SystemExit as end: print(end.code)
    """,
    "functions as objects": """
        import copy, inspect, pickle
        for f in time.sleep, time.time, time.localtime, time.perf_counter_ns:
            print(f, f.__name__, f.__module__, f.__doc__, inspect.isbuiltin(f))
            print(pickle.loads(pickle.dumps(f)) is f is copy.deepcopy(f))
    """,
    "wrong lengths of sleep": """
        from fractions import Fraction
        for length in -1, "1", None, float("nan"), float("inf"), 10**30, Fraction(1, 9):
            try: time.sleep(length)
            except Exception as error: print(repr(error))
    """,
    "given times": """
        print(time.gmtime(5), time.strftime("%Y", time.gmtime(0)), time.ctime(10**9))
        print(time.asctime(time.gmtime(0)), time.localtime(0))
        for wrong in lambda: time.strftime(), lambda: time.ctime("x"), lambda: time.asctime(None):
            try: wrong()
            except TypeError as error: print(error)
    """,
    "signal handlers": """
        def handler(number, frame): print("got", number, frame is not None)
        print(signal.signal(signal.SIGUSR1, handler), signal.getsignal(signal.SIGINT))
        signal.raise_signal(signal.SIGUSR1)
        print(signal.getsignal(signal.SIGUSR1) is handler)
        for wrong in lambda: signal.getsignal(999), lambda: signal.signal(signal.SIGKILL, handler):
            try: wrong()
            except Exception as error: print(repr(error))
    """,
    "warnings": """
        import warnings
        warnings.showwarning = lambda *details: print(*details[:4])
        warnings.warn("old", DeprecationWarning)
    """,
    "logging": """
        import logging
        logging.basicConfig(stream=sys.stdout, level="DEBUG", format=logging.BASIC_FORMAT)
        logging.info("lit")
    """,
    "threads": "print([thread.name for thread in threading.enumerate()])",
    "child": """
        import subprocess
        child = [sys.executable, "-c", "import sys; print(repr(sys.path[0])); sys.exit(4)"]
        print(subprocess.run(child, capture_output=True))
    """,
}

PROGRAMS = {
    "a script in another folder": Program("print(sys.path[0], __file__)", "./tools/../tools/a.py"),
    "a module": Program(
        "from . import colours\nprint(sys.argv, sys.path[0], __spec__.name, __name__)",
        "-m tools.glow",
        ("-v", "1"),
    ),
    "a module that is missing": Program("", "-m absent.glow"),
    "argparse": Program(
        "import argparse; argparse.ArgumentParser().parse_args()", arguments=("-x",)
    ),
    "exit with a number": Program("atexit.register(print, 'bye')\nraise SystemExit(3)"),
    "exit with a text": Program("exit('no LEDs')"),
    "an error with a cause": Program("""
        def light(): pixles
        pixels = []
        try: light()
        except NameError as error: raise ExceptionGroup("all", [KeyError(1)]) from error
    """),
    "a syntax error": Program("print('a'"),
    "a syntax error in a module": Program("import broken"),
    "an own excepthook": Program("sys.excepthook = lambda *error: print(error[1])\n1 / 0"),
    "the order of the end": Program("""
        import weakref
        class Last:
            def __del__(self): print("finalized")
        last = Last()
        weakref.finalize(last, print, "weakref")
        atexit.register(lambda: print("handler", threading.main_thread().is_alive()))
        def after_main():
            threading.main_thread().join()
            print("thread")
        threading.Thread(target=after_main).start()
        threading.Thread(target=time.sleep, args=(1000,), daemon=True).start()
        left_open = open(1, "w", closefd=False)
        left_open.write("never flushed")
    """),
    "a fork": Program("""
        import warnings
        warnings.simplefilter("ignore", DeprecationWarning)  # 3.12 warns of the threads of `run`
        atexit.register(print, "handler", flush=True)
        if not os.fork(): sys.exit(5)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """),
    "a handler that exits": Program("""
        signal.signal(signal.SIGTERM, lambda *details: sys.exit(9))
        try:
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(60)
        finally: print("tidied")
    """),
    "Ctrl-C that is caught": Program("""
        threading.Timer(0.01, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        try: time.sleep(60)
        except KeyboardInterrupt: print("stopped")
    """),
    "a signal that kills": Program("os.kill(os.getpid(), signal.SIGUSR2)\ntime.sleep(60)"),
    "a breakpoint": Program(
        "level = 1\nbreakpoint()\nlevel += 1\nprint(level)", typed="where\nnext\np level\ncont\n"
    ),
    "under pdb": Program("print('lit')", "-m pdb", ("main.py",), "next\nlist\ncont\nquit\n"),
}
