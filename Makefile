# SPDX-License-Identifier: MIT
# Every target sets up what it needs in .venv.

PYTHON ?= python3
BIN := .venv/bin
C_FILES = $(shell find native tests benchmarks -name '*.[ch]')
FIRMWARE_SOURCES := $(shell find native/core native/stm32 native/bridge -type f) native/images.py
IMAGE := stm32_ws2812_host/firmware/images/bluepill.elf
LOADABLE := stm32_ws2812_host/firmware/images/_loadable.mpy

.PHONY: demo test mutants soak lint docs pictures bench firmware clean

demo: .venv/sim.installed firmware
	$(BIN)/stm32-ws2812 demo

test: .venv/test.installed
	$(BIN)/pytest -n auto

mutants: .venv/test.installed firmware
	$(BIN)/python -m tests.mutants

soak: .venv/test.installed firmware
	$(BIN)/python -m tests.soak $(if $(SEED),--seed $(SEED)) $(if $(LENGTH),--seconds $(LENGTH))

lint: .venv/dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)

docs: .venv/dev.installed firmware
	$(BIN)/sphinx-build -W -q -b html docs docs/_build/html

pictures: .venv/dev.installed firmware
	$(BIN)/python docs/make_pictures.py

bench: .venv/test.installed firmware
	$(BIN)/python -m benchmarks

firmware: $(IMAGE) $(LOADABLE)

$(LOADABLE): $(shell find native/core native/stm32 native/loadable -type f) | .venv/sim.installed
	$(BIN)/python native/loadable/build.py

$(IMAGE): $(FIRMWARE_SOURCES) | .venv/sim.installed
	$(BIN)/python native/images.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "This needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The build requirements go in first, so that pip need not fetch the compiler for every extra.
.venv/%.installed: pyproject.toml | $(BIN)/python
	@echo 'Installing into .venv and compiling the firmware. This takes a minute or two.'
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")' > .venv/build.txt
	@$(BIN)/pip install -q --disable-pip-version-check -r .venv/build.txt
	@$(BIN)/pip install -q --disable-pip-version-check --no-build-isolation -e '.[$*]'
	@touch $@

clean:
	rm -rf .venv build dist docs/_build stm32_ws2812_host/firmware/images *.egg-info
