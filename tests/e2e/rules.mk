# Every folder of tests/e2e with Go tests is a suite, with a control plane of its own. Most of them mostly wait, and run
# two at a time. Those that compile, or time a real node, run alone. Karpenter's has a target of its own, since it
# takes long to build.

E2E_PACKAGES := buildah debian-archive-keyring debootstrap git groff-base hostname iproute2 libseccomp2 mount \
                openssl util-linux
E2E          ?= $(filter-out karpenter,$(patsubst tests/e2e/%/,%,$(sort $(dir $(wildcard tests/e2e/*/*_test.go)))))
E2E_ALONE    := conformance node packaging upgrade web
GO_BIN        = $$(tests/go.sh env GOROOT)/bin

# $(call run-suites,HOW MANY AT ONCE,SUITES)
run-suites = $(if $2,GTBA=$(abspath $(BUILD)/gtba) tests/go.sh test -p $1 -count 1 -timeout 30m -v $(2:%=./e2e/%) $(ARGS))

.PHONY: differential e2e e2e-karpenter e2e-tools lint-go

e2e: packages e2e-tools ## end-to-end tests on a real control plane and node; E2E=FOLDER picks a suite, ARGS go to go test
	@$(SUBMAKE) -s all
	@$(call run-suites,2,$(filter-out $(E2E_ALONE),$(E2E)))
	@$(call run-suites,1,$(filter $(E2E_ALONE),$(E2E)))

differential: ## many random lives of Jobs, each plain and annotated (SEEDS=200); SEED=N plays one
	@$(MAKE) --no-print-directory e2e E2E=differential \
	    ARGS='-timeout 0 $(if $(SEED),-first-seed $(SEED) -seeds 1,-seeds $(or $(SEEDS),200)) $(ARGS)'

e2e-karpenter: ## end-to-end tests of --scale-up with the real Karpenter, which e2e leaves out
	@PATH="$(GO_BIN):$$PATH" tests/e2e/tools/karpenter.sh >/dev/null
	@$(MAKE) --no-print-directory e2e E2E=karpenter

# The packages that hold Chromium and promtool have different names in different releases.
e2e-tools:
	@scripts/need.sh $(E2E_PACKAGES)
	@command -v chromium >/dev/null || scripts/need.sh chromium || scripts/need.sh chromium-browser
	@command -v promtool >/dev/null || scripts/need.sh promtool || scripts/need.sh prometheus
	@PATH="$(GO_BIN):$$PATH" tests/e2e/tools/build.sh >/dev/null

lint-go:
	@unformatted=$$("$(GO_BIN)/gofmt" -l tests) && test -z "$$unformatted" || \
	    { echo "gofmt would change: $$unformatted"; false; }
	tests/go.sh vet ./...
