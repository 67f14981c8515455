// The annulus 1 < r < 2. To mesh it again: gmsh -2 annulus.geo
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 1};
Circle(2) = {0, 0, 0, 2};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};

// Physical curves become the named parts. Without a physical surface Gmsh saves no triangles.
Physical Curve("inner") = {1};
Physical Curve("outer") = {2};
Physical Surface("plate") = {1};

Mesh.MeshSizeMax = 0.15;
