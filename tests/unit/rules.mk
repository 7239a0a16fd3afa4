# These tests act while a pass is under way.
$(BUILD)/tests/unit/state/room_test $(BUILD)/tests/unit/state/failures_test: private LDFLAGS += -Wl,--wrap=plan_solve
