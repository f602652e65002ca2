-- ghdl -c bench.vhd -r bench --stop-time=60ns --wave=vhdl.ghw --fst=vhdl.fst
library ieee;
use ieee.std_logic_1164.all;

entity bench is end;

architecture run of bench is
  type state_type is (idle, asking, gave_up);
  signal clk, ack : std_logic := '0';
  signal req : boolean := false;
  signal data : std_logic_vector(3 downto 0);
  signal state : state_type := idle;
begin
  clk <= not clk after 5 ns;
  req <= true after 10 ns;
  data <= "0101" after 10 ns, "0110" after 30 ns;
  state <= asking after 10 ns, gave_up after 20 ns;
end;
