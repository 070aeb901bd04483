# Every target builds the whole workspace in one profile, so that HiGHS compiles once. Only `wheel`
# and `dist`, which are for other machines, share a second build.
FLAGS := --release --workspace --locked
REGRET := target/release/regret
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MACHINE := $(shell uname -m)
ARCHIVE := regret-$(VERSION)-$(MACHINE)-linux
LICENCES := python/LICENSE-THIRD-PARTY.txt

.PHONY: build licences wheel demo test test-deploy lint check-api bench dist

build:
	scripts/setup build
	cargo build $(FLAGS)

licences:
	scripts/setup wheel
	python3 scripts/licences.py >$(LICENCES)

wheel: licences
	rm -f dist/*.whl
	scripts/build-portable python --out ../dist

demo: build
	$(REGRET) run experiments/demo.toml --db demo.db --out out/demo

test:
	scripts/setup test
	cargo test $(FLAGS)
	$(MAKE) licences
	rm -rf target/wheels
	scripts/python-tool maturin build --release --locked --manifest-path python/Cargo.toml --out target/wheels
	scripts/test-python target/wheels/*.whl

test-deploy: build
	deploy/test

lint:
	scripts/setup wheel
	cargo fmt --all --check
	cargo clippy $(FLAGS) --all-targets -- -D warnings
	scripts/lint-python

check-api:
	scripts/setup wheel
	python3 scripts/check_api.py

bench: build
	bench/run

dist: licences
	scripts/build-portable cli --bindings bin --out ../target/command
	rm -rf dist/$(ARCHIVE)
	mkdir -p dist/$(ARCHIVE)
	install -s target/$(MACHINE)-unknown-linux-gnu/release/regret dist/$(ARCHIVE)/
	cp $(LICENCES) dist/$(ARCHIVE)/
	git archive HEAD CHANGELOG.md LICENSE README.md deploy docs examples experiments proto/regret | tar -x -C dist/$(ARCHIVE)
	tar -czf dist/$(ARCHIVE).tar.gz -C dist $(ARCHIVE)
