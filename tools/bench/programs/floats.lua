local x, mean = 0.0, 0.0
for _ = 1, math.tointeger(arg[1]) do
  x = x * 0.75 + 10.125
  mean = (mean + x) * 0.5
end

print(math.floor(mean))
