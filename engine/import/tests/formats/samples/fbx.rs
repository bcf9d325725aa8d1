//! An FBX file, in its text form.

use base64::Engine;

use super::png;

/// In centimetres with Z up: a square of a metre that stands on the X axis. Its top follows a bone,
/// which the take "Rise" lifts by a metre in 2 s. A blend shape widens it by a metre.
pub(crate) fn square(texture: &str) -> String {
    let second = 46_186_158_000_u64;
    let end = 2 * second;
    let identity = "*16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 }";
    format!(
        r#"; FBX 7.4.0 project file
FBXHeaderExtension: {{ FBXVersion: 7400 }}
GlobalSettings: {{ Properties70: {{
  P: "UpAxis", "int", "", "",2
  P: "UpAxisSign", "int", "", "",1
  P: "FrontAxis", "int", "", "",1
  P: "FrontAxisSign", "int", "", "",-1
  P: "CoordAxis", "int", "", "",0
  P: "CoordAxisSign", "int", "", "",1
  P: "UnitScaleFactor", "double", "", "",1
}} }}
Objects: {{
  Geometry: 1, "Geometry::", "Mesh" {{
    Vertices: *12 {{ a: 0,0,0,100,0,0,100,0,100,0,0,100 }}
    PolygonVertexIndex: *4 {{ a: 0,1,2,-4 }}
    LayerElementUV: 0 {{
      MappingInformationType: "ByPolygonVertex"
      ReferenceInformationType: "Direct"
      UV: *8 {{ a: 0,0,1,0,1,1,0,1 }}
    }}
  }}
  Model: 2, "Model::flag", "Mesh" {{ }}
  Model: 3, "Model::top", "LimbNode" {{ }}
  Material: 4, "Material::cloth", "" {{ Properties70: {{
    P: "DiffuseColor", "Color", "", "A",1,0.5,0
    P: "Opacity", "double", "", "",0.5
  }} }}
  Texture: 5, "Texture::", "" {{ RelativeFilename: "C:\art\cloth.psd" }}
  Video: 6, "Video::", "Clip" {{ {texture} }}
  Deformer: 7, "Deformer::", "Skin" {{ }}
  Deformer: 8, "SubDeformer::", "Cluster" {{
    Indexes: *2 {{ a: 2,3 }}
    Weights: *2 {{ a: 1,1 }}
    Transform: {identity}
    TransformLink: {identity}
  }}
  AnimationStack: 9, "AnimStack::Rise", "" {{ Properties70: {{
    P: "LocalStop", "KTime", "", "",{end}
  }} }}
  AnimationLayer: 10, "AnimLayer::", "" {{ }}
  AnimationCurveNode: 11, "AnimCurveNode::T", "" {{ }}
  AnimationCurve: 12, "AnimCurve::", "" {{
    KeyTime: *2 {{ a: 0,{end} }}
    KeyValueFloat: *2 {{ a: 0,100 }}
    KeyAttrFlags: *1 {{ a: 4 }}
    KeyAttrDataFloat: *4 {{ a: 0,0,0,0 }}
    KeyAttrRefCount: *1 {{ a: 2 }}
  }}
  Deformer: 13, "Deformer::", "BlendShape" {{ }}
  Deformer: 14, "SubDeformer::wide", "BlendShapeChannel" {{ FullWeights: *1 {{ a: 100 }} }}
  Geometry: 15, "Geometry::", "Shape" {{
    Indexes: *1 {{ a: 1 }}
    Vertices: *3 {{ a: 100,0,0 }}
  }}
}}
Connections: {{
  C: "OO",2,0
  C: "OO",3,0
  C: "OO",1,2
  C: "OO",4,2
  C: "OP",5,4, "DiffuseColor"
  C: "OO",6,5
  C: "OO",7,1
  C: "OO",8,7
  C: "OO",3,8
  C: "OO",10,9
  C: "OO",11,10
  C: "OP",11,3, "Lcl Translation"
  C: "OP",12,11, "d|Z"
  C: "OO",13,1
  C: "OO",14,13
  C: "OO",15,14
}}
"#
    )
}

pub(crate) fn embedded() -> String {
    let content = base64::engine::general_purpose::STANDARD.encode(png());
    square(&format!("Content: , \"{content}\""))
}
