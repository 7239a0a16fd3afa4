# `make help` lists the targets.

VERSION := 0.1.0
BUILD   ?= build
CFLAGS  ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
JOBS    ?= $(shell nproc)

BUILD_PACKAGES := gcc libc6-dev pkg-config libmicrohttpd-dev libgnutls28-dev libjansson-dev libyajl-dev libyaml-dev \
                  libcurl4-openssl-dev libglib2.0-dev tzdata curl
LIBRARIES      := libmicrohttpd gnutls jansson yajl yaml-0.1 libcurl glib-2.0

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes \
            -Wwrite-strings -Wundef -Wvla $(WERROR)
# Expanded late, and once: the libraries may not be installed when this file is read.
INCLUDES  = $(eval INCLUDES := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))))$(INCLUDES)
LIBS      = $(eval LIBS := $(shell pkg-config --libs $(LIBRARIES)) -lm -pthread)$(LIBS)
COMPILE   = -std=c11 -D_GNU_SOURCE -DGTBA_VERSION='"$(VERSION)"' -Isrc $(INCLUDES) $(WARNINGS)
SUBMAKE   = $(MAKE) --no-print-directory -j$(JOBS)

OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(shell find src -mindepth 2 -name '*.c' | sort))

.PHONY: all help packages run clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/gtba ## build build/gtba

help: ## list the targets
	@grep -hE '^[a-z0-9-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 18

packages: ## install the Debian packages that the build lacks
	@scripts/need.sh $(BUILD_PACKAGES)

run: packages ## build, and serve the example cluster on 127.0.0.1:8888
	@$(SUBMAKE) all
	$(BUILD)/gtba serve --standalone -f deploy/examples/cluster.yaml

clean: ## remove what was built
	rm -rf $(BUILD)

$(BUILD)/gtba: $(BUILD)/src/main.o $(BUILD)/libgtba.a
	@echo "link $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/libgtba.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "compile $<"
	@$(CC) $(COMPILE) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# Each folder that has targets of its own keeps them in a rules.mk. The image is built from src alone.
-include $(wildcard src/*/rules.mk deploy/rules.mk tests/rules.mk tests/*/rules.mk)
-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
