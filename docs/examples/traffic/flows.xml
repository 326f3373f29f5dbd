<!-- Two streams that cross, each with Poisson arrivals of 0.1 vehicles a second. -->
<routes>
    <flow id="east" fromJunction="A1" toJunction="C1" end="1e9" period="exp(0.1)"/>
    <flow id="north" fromJunction="B0" toJunction="B2" end="1e9" period="exp(0.1)"/>
</routes>
