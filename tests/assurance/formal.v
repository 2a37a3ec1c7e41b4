// The rules of AXI4-Stream around one core. Every input is free, even where a real source would
// hold it, and so are the initial contents of the core's RAMs.
module formal (
    input wire clk, reset,
    input wire s_valid, s_last, m_ready, watch,
    input wire [`IN_BITS-1:0] s_data,
    input wire [`IN_USER_BITS:0] s_user,  // with a spare top bit, so that it is never empty
    output wire broken,
    output wire fills, flows
);
    reg started = 0;
    wire rst = reset || !started;
    wire s_ready, m_valid, m_last;
    wire [`OUT_BITS-1:0] m_data;
    wire [`OUT_USER_BITS:0] m_user;

    `CORE core (
        .clk(clk), .rst(rst),
        .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data),
        .s_axis_tlast(s_last),
`ifdef HAS_IN_USER
        .s_axis_tuser(s_user[`IN_USER_BITS-1:0]),
`endif
        .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data),
        .m_axis_tlast(m_last), .m_axis_tuser(m_user)
    );

    wire taken = s_valid && s_ready, sent = m_valid && m_ready;
    wire begins = taken && !in_packet, ends = sent && m_last;
    wire [`OUT_BITS+`OUT_USER_BITS+1:0] beat = {m_user, m_last, m_data};

    reg in_packet, stalled, watching, unready;
    reg [`OUT_BITS+`OUT_USER_BITS+1:0] held;
    reg [`IN_USER_BITS:0] watched_user;
    // Packets that have begun, and not yet come out; and those ahead of the one being watched.
    reg [5:0] pending, ahead;
    reg [$clog2(`OUT_BEATS + 1)-1:0] beats;
    reg [$clog2(`LONGEST_WAIT + 2)-1:0] waited;
    reg [1:0] blocks;
    wire owed = pending > in_packet;

    always @(posedge clk) begin
        started <= 1;
        held <= beat;
        stalled <= m_valid && !m_ready;
        if (taken) in_packet <= !s_last;
        pending <= pending + begins - ends;
        if (sent) beats <= m_last ? 0 : beats + 1;
        waited <= owed && !m_valid ? waited + 1 : 0;
        if (!watching && watch && begins) begin
            watching <= 1;
            watched_user <= s_user;
            ahead <= pending - ends;
        end else if (watching && ends) begin
            watching <= ahead != 0;
            ahead <= ahead - 1;
        end
        if (ends && blocks != 3) blocks <= blocks + 1;
        unready <= !s_ready;
        if (rst) {in_packet, stalled, watching, pending, beats, waited, blocks, unready} <= 0;
    end

    wire holds_in_a_stall = !stalled || m_valid && beat == held;
    wire none_invented = !m_valid || pending != 0;
    // m_ready may stay low for ever, so this also says that valid never waits for ready.
    wire none_lost = waited <= `LONGEST_WAIT;
    wire whole_blocks = !m_valid || m_last == (beats == `OUT_BEATS - 1);
    // The fields of tuser that the core repeats show which packet is which.
    wire in_order = !(m_valid && watching && ahead == 0)
        || ((m_user >> 1 ^ watched_user) & `REPEATED_MASK) == 0;

    assign broken = rst && s_ready || started
        && !(holds_in_a_stall && none_invented && none_lost && whole_blocks && in_order);
    // Two clocks without tready are more than a packet's own framing can cause.
    assign fills = started && !rst && unready && !s_ready;
    assign flows = started && blocks == 3;
endmodule
