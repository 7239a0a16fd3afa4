CHAOS := $(BUILD)/tests/chaos/chaos_test

# gtba's calls of these go to seams.c and apiserver.c.
CHAOS_SEAMS := clock_now clock_elapsed plan_solve sync_give_way sync_wait \
               client_call client_pause client_back_off mirror_watch mirror_node_count watch_expect

$(CHAOS): $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/chaos/*.c))
$(CHAOS): private LDFLAGS += $(CHAOS_SEAMS:%=-Wl,--wrap=%)

.PHONY: chaos
chaos: packages ## the long mode of the fault simulation (SEEDS=10000)
	@scripts/need.sh $(TEST_PACKAGES)
	@CHAOS_SEEDS=$(or $(SEEDS),10000) $(SUBMAKE) $(CHAOS).run
