// What is proved of fermata_wishbone_tap, inside which this is included. The queue has its own
// assertions: no entry changes or is overtaken.
reg was_reset = 0, has_always_stalled, master_waited, slave_waited;
wire master_is_answered = PIPELINED != 0 ? !master_stall : master_ack || slave_err;
wire slave_answers = PIPELINED != 0 ? !slave_stall : slave_ack || slave_err;

always @(posedge clock) begin
    was_reset <= was_reset || reset;
    has_always_stalled <= reset || (has_always_stalled && bus_stalling);
    master_waited <= !reset && cyc && master_stb && !master_is_answered;
    slave_waited <= !reset && cyc && slave_stb && !slave_answers;
end

always @*
    if (was_reset) begin
        // The bus's rule: STB stays until it is answered, or the cycle is given up. A classic slave
        // gives no error without STB, but may leave ACK high.
        if (master_waited && cyc) assume (master_stb);
        if (PIPELINED == 0 && slave_err) assume (slave_stb);
        if (slave_waited && cyc) assert (slave_stb);
        // Master and slave see the same transfers, and the tap invents no request.
        assert ((master_stb && master_is_answered) == (slave_stb && slave_answers));
        assert (!slave_stb || master_stb);
        if (PIPELINED != 0) assert (master_ack == slave_ack);
        // Unless the monitor stalls, or if the queue is empty, the tap is a wire.
        if (!bus_stalling || count == 0)
            assert (slave_stb == master_stb && master_ack == slave_ack && master_stall == slave_stall);
        // While it stalls, nothing is lost, whatever the slave and the monitor do.
        if (has_always_stalled) assert (!bus_lost);

        // These make the induction go through.
        assert (slave_waited == shown && (!slave_waited || master_waited));
        if (has_always_stalled) assert (count + shown <= 3'd2);
    end
