cutoff: 2
deltaT: 0.001
box-max: [9, 9, 9]
boundary-type: [periodic, reflective, none]
globalForce: [0, 0, -1]
container: [LinkedCells]
Sites:
  0: &site {epsilon: 1, sigma: 1, mass: 1}
  1: {<<: *site, mass: 2}
thermostat: {initialTemperature: 1, targetTemperature: 2, deltaTemperature: 0.1, thermostatInterval: 1, addBrownianMotion: true}
Objects:
  CubeGrid:
    0: {particles-per-dimension: [2, 2, 2], particle-spacing: 1.2, bottomLeftCorner: [1, 1, 1], particle-type-id: 1}
  Sphere:
    0: {center: [6, 6, 6], radius: 1, particle-spacing: 1.1}
  CubeGauss:
    0: {numberOfParticles: 1, box-length: [2, 2, 2], bottomLeftCorner: [1, 6, 1], distribution-mean: [2, 7, 2], distribution-stddeviation: [1, 1, 1]}
