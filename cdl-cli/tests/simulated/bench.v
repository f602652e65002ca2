// iverilog bench.v && vvp a.out -fst
// unfinished.fst and its .hier file are what a run that is killed leaves: add +hang, and kill it.
`timescale 1ns / 1ns
module bench;
  reg clk = 0, req = 0, ack = 0;
  reg [3:0] data;
  real level = 0.5;
  event tick;
  always #5 clk = !clk;
  initial begin
    $dumpfile("verilog.fst");
    $dumpvars;
    #10 {req, data} = 5'b10101;
    #20 data = 4'b0110;
    if ($test$plusargs("hang")) begin
      #20 $dumpflush;
      #5 $dumpflush;
      #5 forever req = 1;
    end
    #22 $dumpoff;
    #20 $dumpon;
    #20 $finish;
  end
endmodule
