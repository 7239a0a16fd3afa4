.PHONY: experiments

experiments: packages ## rerun the paper's experiments, with plots in build/experiments (ARGS=--quick for a short run)
	@scripts/need.sh gnuplot-nox
	@$(SUBMAKE) all
	$(BUILD)/gtba experiments --plots $(BUILD)/experiments $(ARGS)
