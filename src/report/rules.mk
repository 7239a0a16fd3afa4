.PHONY: plan-chart

plan-chart: packages ## redraw docs/images/plan.svg from deploy/examples/batch.yaml
	@$(SUBMAKE) all
	$(BUILD)/gtba plan -f deploy/examples/batch.yaml --now 2030-01-07T09:00:00Z -o svg >docs/images/plan.svg
