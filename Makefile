# Each target installs what it lacks first. `make demo` and `make test` share one build profile.

CARGO ?= cargo
PYTHON ?= python3
VENV := .venv
SSHD := target/openssh-server/usr/sbin/sshd

.PHONY: help demo test lint bench packages-build packages-test packages-lint

help:
	@echo 'make demo    run the whole chain on loopback; takes PLANT=FILE and STATE=DIR'
	@echo 'make test    run every test'
	@echo 'make lint    check formatting, and run clippy, ruff, mypy and shellcheck'
	@echo 'make bench   measure the planner; takes SETS="tsnkit large …"'

demo: packages-build
	@exec $(CARGO) run --locked --bin tactus -- demo $(if $(PLANT),"$(PLANT)") $(if $(STATE),--state "$(STATE)")

test: packages-build packages-test $(VENV)/peers.installed $(VENV)/tsnkit.installed | $(SSHD)
	$(CARGO) test --locked --workspace --no-fail-fast

lint: packages-build packages-lint $(VENV)/lint.installed
	CARGO="$(CARGO)" tools/lint

bench: packages-build $(VENV)/tsnkit.installed
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" CARGO="$(CARGO)" bench/run $(SETS)

packages-build packages-test packages-lint: packages-%:
	@tools/install-packages $*

# netconfd sits behind sshd. Installing that would start a server, so it is only unpacked.
$(SSHD): | packages-test
	@tools/unpack-sshd target/openssh-server || echo 'Missing: sshd, from openssh-server' >&2

$(VENV)/bin/pip:
	@tools/install-packages python
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: tools/requirements/%.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@
