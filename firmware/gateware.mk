# The gateware: all of it as one file, and bitstreams for the example boards. A bitstream fails if a
# clock in its pin file is not met, or the FT232H's timing from pad to pad.

RTL := $(sort $(wildcard firmware/rtl/*/*.v))
RTL_INCLUDES := $(wildcard firmware/rtl/*/*.vh)
RTL_SEARCH := $(addprefix -y firmware/rtl/,core taps ports)
GATEWARE := $(BUILD)/gateware
BOARD_NAME := $(or $(BOARD),ice40)
PINS ?= $(if $(filter ulx3s,$(BOARD_NAME)),firmware/boards/ulx3s/ulx3s.lpf,firmware/boards/ice40/hx8k-ct256.pcf)

.PHONY: verilog bitstream bitstream-ice40 bitstream-ulx3s

all: verilog
verilog: $(BUILD)/fermata.v

$(BUILD)/fermata.v: $(RTL) $(RTL_INCLUDES)
	@mkdir -p $(@D)
	{ printf '/* verilator lint_off %s */\n' DECLFILENAME TIMESCALEMOD; \
		sed -e '/`include "fermata_wire.vh"/ { r $(RTL_INCLUDES)' -e 'd }' -e '/^`ifdef FERMATA_PROOF/,/^`endif/d' $(RTL); \
		printf '/* verilator lint_on %s */\n' DECLFILENAME TIMESCALEMOD; } >$@

SYNTHESIZED := $(filter-out %/fermata_simulated.v,$(RTL))
read_design = read_verilog -Ifirmware/rtl/core $(filter %.v,$^)

bitstream: bitstream-$(BOARD_NAME)

$(GATEWARE)/monitor.json: firmware/boards/ice40/top.v $(SYNTHESIZED) $(RTL_INCLUDES)
	@mkdir -p $(@D)
	yosys -q -l $(@D)/yosys.log -p '$(read_design); synth_ice40 -abc9 -top top -json $@'

$(GATEWARE)/monitor.asc: $(GATEWARE)/monitor.json $(PINS)
	nextpnr-ice40 --quiet --log $(@D)/nextpnr.log --hx8k --package ct256 --seed 1 \
		--json $< --pcf $(PINS) --asc $@ --report $(@D)/report.json

$(GATEWARE)/monitor.bin: $(GATEWARE)/monitor.asc firmware/boards/ice40/pad_timing.py
	icetime -d hx8k -P ct256 -p $(PINS) -o $(@D)/routed.v $< >$(@D)/icetime.log
	python3 firmware/boards/ice40/pad_timing.py $(@D)/routed.v >$(@D)/pads.txt || { cat $(@D)/pads.txt && false; }
	icepack $< $@

bitstream-ice40:
	$(call set_up,gateware,$(GATEWARE)/monitor.bin)
	@grep -E 'ICESTORM_(LC|RAM):' $(GATEWARE)/nextpnr.log | head -n 2
	@sed -n '/^Info: Routing complete/,$$p' $(GATEWARE)/nextpnr.log | grep 'Max frequency'
	@cat $(GATEWARE)/pads.txt
	@echo $(GATEWARE)/monitor.bin

$(GATEWARE)/ulx3s.json: firmware/boards/ulx3s/top.v $(SYNTHESIZED) $(RTL_INCLUDES)
	@mkdir -p $(@D)
	yosys -q -l $(@D)/ulx3s-yosys.log -p '$(read_design); synth_ecp5 -top top -json $@'

$(GATEWARE)/ulx3s.bit: $(GATEWARE)/ulx3s.json $(PINS)
	nextpnr-ecp5 --quiet --log $(@D)/ulx3s.log --85k --package CABGA381 --seed 1 \
		--json $< --lpf $(PINS) --textcfg $(@D)/ulx3s.config
	ecppack --compress $(@D)/ulx3s.config $@

bitstream-ulx3s:
	@command -v nextpnr-ecp5 >/dev/null || apt-cache show nextpnr-ecp5 >/dev/null 2>&1 || \
		{ echo 'The ULX3S needs nextpnr-ecp5, which Debian has from release 13 on.' >&2 && false; }
	$(call set_up,$(if $(shell command -v nextpnr-ecp5),,ecp5),$(GATEWARE)/ulx3s.bit)
	@grep -E '(TRELLIS_COMB|DP16KD):' $(GATEWARE)/ulx3s.log | head -n 2
	@sed -n '/^Info: Routing complete/,$$p' $(GATEWARE)/ulx3s.log | grep 'Max frequency'
	@echo $(GATEWARE)/ulx3s.bit
