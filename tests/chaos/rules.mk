CHAOS := $(BUILD)/tests/chaos/chaos_test

$(CHAOS): $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/chaos/*.c))
$(CHAOS): private LDFLAGS += -Wl,--wrap=plan_solve,--wrap=sync_give_way

.PHONY: chaos
chaos: packages ## the long mode of the fault simulation (SEEDS=10000)
	@scripts/need.sh $(TEST_PACKAGES)
	@CHAOS_SEEDS=$(or $(SEEDS),10000) $(SUBMAKE) $(CHAOS).run
