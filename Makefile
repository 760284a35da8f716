# With no ROS sourced, everything runs in .venv, which `make setup` builds. With one, in its Python.

PYTHON ?= python3
ifdef ROS_DISTRO
PY := $(PYTHON)
else
PY := .venv/bin/python
endif

# Recipes read these from the environment, so that paths may hold spaces and quotes.
BRIDGE_VARIABLES := SOURCE HOST PORT TOKEN TLS RECORD CONFIG
given = $(filter command,$(origin $(1)))

.PHONY: setup demo phone test lint accuracy bench

ifdef ROS_DISTRO
setup:
	@echo "Using ROS $(ROS_DISTRO). For dependencies: rosdep install --from-paths . -y; pip install rosbags"
else
setup: .venv/.ready

.venv/.ready: setup.py tools/setup/environment.py
	$(PYTHON) tools/setup/environment.py
	@touch $@
endif

# For one walk, numba would spend longer compiling than it saves.
demo: setup
	@PDR_ROS_NUMBA=0 $(PY) -m tools.run.demo $(if $(RECORDING),"$$RECORDING") \
		$(if $(call given,CONFIG),--config "$$CONFIG") $(if $(call given,RATE),--rate "$$RATE")

phone: setup
	@exec $(PY) -m tools.run.phone $(foreach name,$(BRIDGE_VARIABLES),$(if $(call given,$(name)),"$(name)=$$$(name)"))

test: setup
	ROS_PYTHON_CHECK_FIELDS=1 $(PY) -m tools.run.ros_process $(PY) -m pytest $(TESTS)

lint: setup
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

accuracy: setup
	$(PY) -m tools.measure.accuracy

bench: setup
	OPENBLAS_NUM_THREADS=1 $(PY) -m tools.measure.speed
	$(PY) -m tools.measure.live $(LIVE)
