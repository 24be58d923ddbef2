// What is proved of fermata_axi_tap, inside which this is included. The queue and the walk have their
// own assertions: no entry changes or is overtaken, and no reference is withdrawn.
reg was_reset = 0, has_always_stalled;
reg [1:0] master_waited, slave_waited;
wire [1:0] master_valid = {master_arvalid, master_awvalid}, master_ready = {master_arready, master_awready};
wire [1:0] slave_valid = {slave_arvalid, slave_awvalid}, slave_ready = {slave_arready, slave_awready};

always @(posedge clock) begin
    was_reset <= was_reset || reset;
    has_always_stalled <= reset || (has_always_stalled && bus_stalling);
    master_waited <= reset ? 0 : master_valid & ~master_ready;
    slave_waited <= reset ? 0 : slave_valid & ~slave_ready;
end

always @*
    if (was_reset) begin
        // The bus's rule: VALID stays until the handshake. If the master keeps it, so does the tap.
        assume ((master_waited & ~master_valid) == 0);
        assert ((slave_waited & ~slave_valid) == 0);
        // Master and slave see the same handshakes, and the tap invents no request.
        assert ((master_valid & master_ready) == (slave_valid & slave_ready));
        assert ((slave_valid & ~master_valid) == 0);
        // Unless the monitor stalls, or if the queue is empty, the tap is a wire.
        if (!bus_stalling || count == 0) assert (slave_valid == master_valid && master_ready == slave_ready);
        // While it stalls, nothing is lost, whatever the slave and the monitor do.
        if (has_always_stalled) assert (!bus_lost);
        // An entry with two bursts stays until the second has gone too.
        if (read_done) assert (valid && has_read && has_write);

        // These make the induction go through.
        assert (slave_waited == {read_shown, write_shown} && (slave_waited & ~master_waited) == 0);
        if (has_always_stalled) assert (count + read_shown + write_shown <= 1 << QUEUE_BITS);
    end
