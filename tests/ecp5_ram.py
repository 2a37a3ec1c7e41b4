"""A simulation model of the ECP5's block RAM, DP16KD, which Yosys has only as a black box.

It is written for these tests, and has what Yosys makes of the cores: rising edges, no output
register, and a synchronous reset.
"""

_BUSES = {"DI": 18, "AD": 14, "CS": 3, "DO": 18}
_ROWS = [f"INITVAL_{row:02X}" for row in range(64)]


def _bus(name, side):
    return ", ".join(f"{name}{side}{bit}" for bit in reversed(range(_BUSES[name])))


def _port(side):
    inputs = ", ".join(_bus(name, side) for name in ("DI", "AD", "CS"))
    pins = ", ".join(f"{pin}{side}" for pin in ("CE", "OCE", "CLK", "WE", "RST"))
    return f"input {inputs}, {pins}, output {_bus('DO', side)}"


def _access(side):
    # 36 bits wide, port A writes and port B reads, each with the data pins of both.
    return f"""
    localparam W{side} = DATA_WIDTH_{side};
    wire [13:0] address{side} = {{{_bus("AD", side)}}};
    wire [35:0] in{side} = {{{_bus("DI", "B")}, {_bus("DI", side)}}};
    reg [35:0] out{side} = 0;
    always @(posedge CLK{side}) if (CE{side}) for (int i = 0; i < W{side}; i++) begin
        out{side}[i] <= !RST{side} & bits[start(address{side}, W{side}) + i];
        if (WE{side} && (W{side} < 18 || address{side}[i / 9])) begin
            bits[start(address{side}, W{side}) + i] <= in{side}[i];
            if (WRITEMODE_{side} == "WRITETHROUGH") out{side}[i] <= !RST{side} & in{side}[i];
        end
    end"""


DP16KD = f"""
module DP16KD ({_port("A")}, {_port("B")});
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, WRITEMODE_A = "", WRITEMODE_B = "";
    parameter REGMODE_A = "", REGMODE_B = "", RESETMODE = "", ASYNC_RESET_RELEASE = "", GSR = "";
    parameter CSDECODE_A = "", CSDECODE_B = "", CLKAMUX = "", CLKBMUX = "";
    parameter [319:0] {", ".join(f"{row} = 0" for row in _ROWS)};

    // The contents come as words of 18 bits, in fields of 20.
    reg [20479:0] fields = {{{", ".join(reversed(_ROWS))}}};
    reg [18431:0] bits;
    initial for (int i = 0; i < 1024; i++) bits[18 * i +: 18] = fields[20 * i +: 18];

    // An address counts bits, eight to each byte of nine. Narrow words skip the ninth.
    function integer start(input [13:0] address, input integer width);
        case (width)
            36: start = 36 * address[13:5];
            18: start = 18 * address[13:4];
            9: start = 9 * address[13:3];
            default: start = 9 * address[13:3] + address[2:0] / width * width;
        endcase
    endfunction
    {_access("A")}
    {_access("B")}
    assign {{{_bus("DO", "A")}}} = WB == 36 ? outB[17:0] : outA[17:0];
    assign {{{_bus("DO", "B")}}} = WB == 36 ? outB[35:18] : outB[17:0];
endmodule
"""
