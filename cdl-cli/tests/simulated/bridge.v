// A bridge from AXI4-Lite to APB, between a manager and a memory that both stall at random.
//
//   iverilog -g2012 -o bridge bridge.v && vvp bridge -fst
//   iverilog -g2012 -DFAULTY -o bridge bridge.v && vvp bridge -fst
`timescale 1ns / 1ps

module bridge (
    input aclk, aresetn,
    input s_axi_awvalid, s_axi_wvalid, s_axi_bready, s_axi_arvalid, s_axi_rready,
    input [31:0] s_axi_awaddr, s_axi_wdata, s_axi_araddr,
    output s_axi_awready, s_axi_wready, s_axi_arready,
    output reg s_axi_bvalid, s_axi_rvalid,
    output [31:0] s_axi_rdata,
    output reg psel, penable, pwrite,
    output reg [31:0] paddr, pwdata,
    input pready,
    input [31:0] prdata
);
  reg [31:0] read_data;
  wire idle = !psel && !s_axi_bvalid && !s_axi_rvalid;
  // It waits for both halves of a write.
  assign s_axi_awready = idle && s_axi_awvalid && s_axi_wvalid;
  assign s_axi_wready = s_axi_awready;
  assign s_axi_arready = idle && !s_axi_awready;
  assign s_axi_rdata = read_data;

  always @(posedge aclk) begin
    if (s_axi_bready) s_axi_bvalid <= 0;
    if (s_axi_rready) s_axi_rvalid <= 0;
    if (s_axi_awready || s_axi_arready && s_axi_arvalid) begin
      psel <= 1;
      pwrite <= s_axi_awready;
      paddr <= s_axi_awready ? s_axi_awaddr : s_axi_araddr;
      pwdata <= s_axi_wdata;
    end
    if (psel) penable <= 1;
    if (psel && penable && pready) begin
      {psel, penable} <= 0;
      s_axi_bvalid <= pwrite;
      s_axi_rvalid <= !pwrite;
      read_data <= prdata;
    end
`ifdef FAULTY
    // The data is cleared after one cycle, whether it was taken or not.
    if (s_axi_rvalid) read_data <= 0;
`endif
    if (!aresetn) {psel, penable, s_axi_bvalid, s_axi_rvalid} <= 0;
  end
endmodule

module bench;
  reg aclk = 0, aresetn = 0, pready = 0;
  reg s_axi_awvalid = 0, s_axi_wvalid = 0, s_axi_bready = 0, s_axi_arvalid = 0, s_axi_rready = 0;
  // These are unknown whenever they are not offered.
  reg [31:0] s_axi_awaddr, s_axi_wdata, s_axi_araddr;
  wire s_axi_awready, s_axi_wready, s_axi_arready, s_axi_bvalid, s_axi_rvalid, psel, penable, pwrite;
  wire [31:0] s_axi_rdata, paddr, pwdata;
  reg [31:0] memory[0:15];
  wire [31:0] prdata = memory[paddr[5:2]];
  integer word;

  bridge dut (.*);

  always #5 aclk = !aclk;
  always @(posedge aclk) begin
    {pready, s_axi_bready, s_axi_rready} <= $random;
    if (psel && penable && pready && pwrite) memory[paddr[5:2]] <= pwdata;
  end

  initial begin
`ifdef FAULTY
    $dumpfile("bridge_faulty.fst");
`else
    $dumpfile("bridge.fst");
`endif
    $dumpvars;
    repeat (3) @(posedge aclk);
    aresetn <= 1;
    @(posedge aclk);
    for (word = 0; word < 12; word = word + 1) begin
      s_axi_awvalid <= 1;
      s_axi_awaddr <= 32'h4000_0000 + 4 * word;
      @(posedge aclk);
      s_axi_wvalid <= 1;
      s_axi_wdata <= $random;
      do @(posedge aclk); while (!s_axi_awready);
      {s_axi_awvalid, s_axi_wvalid, s_axi_awaddr, s_axi_wdata} <= {2'b0, 64'bx};
      s_axi_arvalid <= 1;
      s_axi_araddr <= 32'h4000_0000 + 4 * word;
      do @(posedge aclk); while (!s_axi_arready);
      {s_axi_arvalid, s_axi_araddr} <= {1'b0, 32'bx};
    end
    repeat (20) @(posedge aclk);
    $finish;
  end
endmodule
