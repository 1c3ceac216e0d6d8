#include "random_problem.hpp"

namespace {

/// Each {} takes the next value. Braces fix the order in which those are drawn.
std::string filled(std::string text, std::initializer_list<std::string> values) {
  for (const std::string& value : values) text.replace(text.find("{}"), 2, value);
  return text;
}

/// A disc with a wavy rim.
std::string blob(Chance& chance, double reach, double least, double most, double ripple) {
  const std::string x = "x - " + chance.text(-reach, reach);
  const std::string y = "y - " + chance.text(-reach, reach);
  return filled("(hypot({}, {}) - {} - {}*sin({}*atan2({}, {}) + {}))",
                {x, y, chance.text(least, most), chance.text(0, ripple),
                 std::to_string(2 + chance.one_of(5)), y, x, chance.text(0, 6)});
}

std::string shape(Chance& chance, int n) {
  const auto plain = [&] { return blob(chance, 0.2, 0.4, 0.6, 0.06); };
  const auto on_line = [&](double low, double high) {
    return filled(
        "(2*{}/{} - 1)",
        {std::to_string(std::lround((chance.between(low, high) + 1) * n / 2)), std::to_string(n)});
  };
  switch (chance.one_of(9)) {
    case 0:
      return blob(chance, 0.1, 0.5, 0.6, 0.2);
    case 1:
      return filled("min({}, {})", {plain(), blob(chance, 0.35, 0.3, 0.45, 0.05)});
    case 2:
      return filled("max({}, -{})", {plain(), blob(chance, 0.6, 0.15, 0.3, 0.02)});
    case 3:
      return filled("max({}, -{})",
                    {blob(chance, 0.05, 0.7, 0.8, 0.05), blob(chance, 0.2, 0.08, 0.3, 0.01)});
    case 4:
      return filled(
          "max({} - x, x - {}, {} - y, y - {})",
          {on_line(-0.8, -0.2), on_line(0.2, 0.8), on_line(-0.8, -0.2), on_line(0.2, 0.8)});
    case 5: {
      const std::string radius = chance.text(0.3, 0.8);
      return filled("{}(hypot(x - 1 + {}, y - {}) - {})",
                    {chance.one_of(2) == 0 ? "-" : "", radius, chance.text(-0.1, 0.1), radius});
    }
    case 6:
      return (chance.one_of(2) == 0 ? "-" : "") + blob(chance, 0.8, 0.4, 0.7, 0.04);
    default:
      return plain();
  }
}

/// `off` vanishes on the boundary only.
Keys condition(Chance& chance, const std::string& section, int type, const std::string& off) {
  const std::string flux = "kappa*(ux*nx + uy*ny)";
  if (type == 0) return {section + ".type=neumann", section + ".g=" + flux + off};
  if (type == 1) return {section + ".type=dirichlet", section + ".g=u" + off};
  const std::string a = "10^" + chance.text(-1.5, 3);
  return {section + ".type=robin", section + ".a=" + a,
          section + ".g=" + flux + " + " + a + "*u" + off};
}

Keys manufactured(Chance& chance) {
  const int type = chance.one_of(3);
  const std::string off = " + " + chance.text(-2, 2) + "*shape";
  Keys keys{"parameters.A=" + chance.text(1, 4),
            "parameters.B=" + chance.text(1, 4),
            "parameters.p=A*x + " + chance.text(0, 6),
            "parameters.q=B*y + " + chance.text(0, 6),
            "parameters.u=sin(p)*cos(q) + x*y + " + chance.text(-1, 1),
            "parameters.ux=A*cos(p)*cos(q) + y",
            "parameters.uy=x - B*sin(p)*sin(q)",
            chance.one_of(4) == 0 ? "parameters.kappa=2 + sin(2*x + y)" : "parameters.kappa=1",
            "equation.k=kappa",
            "equation.exact=u",
            chance.one_of(3) == 0 ? "equation.c=0" : "equation.c=10^" + chance.text(-0.5, 1.5)};
  keys = keys + condition(chance, "boundary", type, off);
  if (chance.one_of(5) == 0)
    keys = keys + Keys{"boundary.part.where=y > " + chance.text(-0.3, 0.3)} +
           condition(chance, "boundary.part", (type + 1) % 3, off);
  for (const std::string face : {"xmin", "xmax", "ymin", "ymax"})
    keys = keys + condition(chance, "face." + face, chance.one_of(3), "");
  return keys;
}

Keys plain_data(Chance& chance) {
  Keys keys{"equation.f=1 + x", "equation.c=1",
            "boundary.part.where=y > " + chance.text(-0.3, 0.3)};
  keys.push_back(chance.one_of(2) == 0 ? "boundary.part.type=dirichlet" : "boundary.part.g=1");
  if (chance.one_of(2) == 0) keys.emplace_back("boundary.type=dirichlet");
  for (const std::string face : {"xmin", "xmax", "ymin", "ymax"})
    keys.push_back("face." + face + ".type=neumann");
  return keys;
}

}  // namespace

std::string Chance::shifted_box(double cell) {
  const double dx = between(0, cell);
  const double dy = between(0, cell);
  return "grid.box=" + std::to_string(dx - 1) + " " + std::to_string(dx + 1) + " " +
         std::to_string(dy - 1) + " " + std::to_string(dy + 1);
}

Keys random_problem(int seed) {
  Chance chance{std::mt19937(seed)};
  const int n = static_cast<int>(chance.between(40, 160));
  const std::array<std::string, 5> scales{"1", "1", "1e-8", "1e8", "exp(3*x - 2*y)"};
  const Keys geometry{"grid.box=-1 1 -1 1", key("grid.n", n),
                      "parameters.shape=" + shape(chance, n),
                      "geometry.phi=" + scales[chance.one_of(5)] + "*shape"};
  return geometry + (seed % 10 == 9 ? plain_data(chance) : manufactured(chance));
}
