//! Between the kernel's vectors, which are doubles, and the solver's, which are singles of another
//! version of `glam`.

use glam::{DQuat, DVec3, Quat, Vec3};
use rapier3d::math::{Pose, Rotation, Vector};

pub(crate) fn to_vector(vector: DVec3) -> Vector {
    Vector::from_array(vector.as_vec3().to_array())
}

pub(crate) fn from_vector(vector: Vector) -> DVec3 {
    Vec3::from_array(vector.to_array()).as_dvec3()
}

pub(crate) fn to_pose(position: DVec3, rotation: DQuat) -> Pose {
    let rotation = Rotation::from_array(rotation.as_quat().to_array());
    Pose::from_parts(to_vector(position), rotation)
}

pub(super) fn from_rotation(rotation: Rotation) -> DQuat {
    Quat::from_array(rotation.to_array()).as_dquat().normalize()
}
