# The monitor for an iCE40 HX8K. PINS= names a pin file; nextpnr fails if a clock in it is not met.

RTL := $(sort $(wildcard firmware/rtl/*.v))
RTL_INCLUDES := $(wildcard firmware/rtl/*.vh)
PINS ?= firmware/boards/ice40/hx8k-ct256.pcf
GATEWARE := $(BUILD)/gateware

.PHONY: bitstream

$(GATEWARE)/monitor.json: firmware/boards/ice40/top.v $(RTL) $(RTL_INCLUDES)
	@mkdir -p $(@D)
	yosys -q -l $(@D)/yosys.log -w 'tri-state' \
		-p 'read_verilog -sv -Ifirmware/rtl $(filter %.v,$^); synth_ice40 -abc9 -top top -json $@'

$(GATEWARE)/monitor.asc: $(GATEWARE)/monitor.json $(PINS)
	nextpnr-ice40 --quiet --log $(@D)/nextpnr.log --hx8k --package ct256 --seed 1 \
		--json $< --pcf $(PINS) --asc $@ --report $(@D)/report.json

$(GATEWARE)/monitor.bin: $(GATEWARE)/monitor.asc
	icepack $< $@

bitstream:
	$(call set_up,gateware,$(GATEWARE)/monitor.bin)
	@grep -E 'ICESTORM_(LC|RAM):' $(GATEWARE)/nextpnr.log | head -n 2
	@sed -n '/^Info: Routing complete/,$$p' $(GATEWARE)/nextpnr.log | grep -E 'Max (frequency|delay)'
	@echo $(GATEWARE)/monitor.bin
