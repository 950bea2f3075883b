// The parts of servo.yaml. Flow and velocity count outwards at each port.

partial model TwoPort
  NodeHydraulic P1 "Inlet", P2 "Outlet";
  Pressure dp "Drop from P1 to P2";
equation
  dp = P1.p - P2.p;
  P1.q + P2.q = 0;
end TwoPort;

model Pump "A pump of fixed displacement, with leakage"
  extends TwoPort;
  parameter Real D(unit = "m3/rad") = 8e-6 "Displacement";
  parameter AngularVelocity w = 150 "Speed";
  parameter Real C(unit = "m3/(s.Pa)") = 1e-12 "Leakage";
equation
  P2.q = D*w + C*dp;
end Pump;

model ReliefValve "Opens in proportion to the pressure above its setting, with a lag"
  extends TwoPort;
  parameter Pressure p_max = 150e5 "Setting";
  parameter Real K(unit = "m3/(s.Pa)") = 1e-9 "Flow per pressure above the setting";
  parameter Time tau = 1e-3 "Lag";
equation
  tau*der(P2.q) + P2.q = K*max(dp - p_max, 0);
end ReliefValve;

model Edge "A turbulent metering edge"
  parameter Real K "Flow per opening and root of pressure";
  input Real x "Opening";
  input Real dp;
  output Real q;
equation
  q = K*max(x, 0)*sign(dp)*sqrt(abs(dp));
end Edge;

model Valve "A 4/3 valve with a spool of second order"
  NodeHydraulic P "Supply", T "Tank", A, B;
  input Real u(unit = "m") "Spool command";
  parameter Real Cq = 0.67 "Discharge coefficient";
  parameter Length d = 0.01 "Spool diameter";
  parameter Density rho = 870;
  parameter Length x_max = 1e-3 "Stroke";
  parameter AngularVelocity omega = 300 "Bandwidth";
  parameter Real delta = 0.9 "Damping";
  Position x "Spool position";
  Velocity v;
  Edge edge[4](each K = Cq*Modelica.Constants.pi*d*sqrt(2/rho), x = {x, x, -x, -x},
    dp = {P.p - A.p, B.p - T.p, P.p - B.p, A.p - T.p});
equation
  der(x) = v;
  der(v) = omega^2*(min(max(u, -x_max), x_max) - x) - 2*delta*omega*v;
  P.q = -edge[1].q - edge[3].q;
  A.q = edge[1].q - edge[4].q;
  B.q = edge[3].q - edge[2].q;
  T.q = edge[2].q + edge[4].q;
end Valve;

model Piston
  NodeHydraulic A "Pushes the rod out", B "Pulls it in";
  NodeMechanic rod;
  parameter Area A1 = 1e-3, A2 = 1e-3;
  parameter Mass m = 5;
  parameter Real b(unit = "N.s/m") = 500 "Viscous friction";
equation
  m*der(rod.v) + b*rod.v = A1*A.p - A2*B.p - rod.f;
  der(rod.x) = rod.v;
  A.q = -A1*rod.v;
  B.q = A2*rod.v;
end Piston;

model Load "A mass with viscous friction"
  NodeMechanic P1;
  parameter Mass m = 100;
  parameter Real b(unit = "N.s/m") = 2000 "Viscous friction";
  output Position x;
  Velocity v;
equation
  m*der(v) + b*v = P1.f;
  der(x) = v;
  P1.x = -x;
  P1.v = -v;
end Load;
