(* Answers one request on each line: a name, its numbers, a "|" and then its list. *)
open Extracted

let f : arithmetic =
  { of_nat = Obj.magic Q.of_int; leb = Obj.magic Q.leq; add = Obj.magic Q.add;
    subtract = Obj.magic Q.sub; mul = Obj.magic Q.mul; div = Obj.magic Q.div }

let words text = List.filter (( <> ) "") (String.split_on_char ' ' text)
let numbers = List.map (fun word -> Obj.repr (Q.of_string word))
let whole x = Q.to_int (Obj.obj x)
let flag x = whole x = 1

let decide name given p =
  match name, given with
  | "oracle", [a; pi0; kappa] -> run_oracle f p a pi0 kappa
  | "bh", [a] -> run_bh f p a
  | "by", [a] -> run_by f p a
  | "bky", [a] -> run_bky f p a
  | "storey", [a; lam; conformal] -> run_storey f p a lam (flag conformal)
  | "interval_storey", [a; lam; mu; kappa] -> run_interval_storey f p a lam mu kappa
  | "adaptive_storey", a :: kappa :: conformal :: grid ->
    run_adaptive_storey f p a grid kappa (flag conformal)
  | "ms", [a; epsilon; floor; c] -> run_ms f p a epsilon floor c
  | "ims", a :: epsilon :: floor :: d :: kappa -> run_ims f p a epsilon floor d (List.nth_opt kappa 0)
  | _ -> failwith ("no such request: " ^ name)

let answer name given p =
  match name, given with
  | "c", [n; s; epsilon] -> [constant_c f (whole n) (whole s) epsilon]
  | "d", [n; s; epsilon] -> [constant_d f (whole n) (whole s) epsilon]
  | "floored_c", [n; s; m; epsilon; floor; c] ->
    [floored_mean f (whole n) (whole s) (whole m) floor c (fun q -> py_ms_infimum f q epsilon)]
  | "floored_d", [n; s; m; epsilon; floor; d] ->
    [floored_mean f (whole n) (whole s) (whole m) floor d
       (fun q -> py_ims_infimum f q epsilon (f.of_nat 0))]
  | "values_of_c", [others; n; epsilon] -> py_values_of_c f (whole others) (whole n) epsilon
  | "values_of_d", [others; n; epsilon] -> py_values_of_d f (whole others) (whole n) epsilon
  | "mean_and_least_factor", [most] -> [py_mean f p; py_least_factor f p most]
  | "conformal_pvalues", calibration -> py_conformal_pvalues f calibration p
  | "adjust", [scale; kappa] -> py_adjust f p (fun _ -> scale) kappa
  | _ ->
    let d = decide name given p in
    [d.its_pi0; d.its_kappa; d.its_n_rejected; py_threshold f d]
    @ List.map (fun yes -> f.of_nat (Bool.to_int yes)) (run_rejected f p d)

let () =
  try while true do
    match List.map words (String.split_on_char '|' (input_line stdin)) with
    | [name :: given; p] ->
      answer name (numbers given) (numbers p)
      |> List.map (fun x -> Q.to_string (Obj.obj x)) |> String.concat " " |> print_endline
    | _ -> failwith "a request has one bar"
  done with End_of_file -> ()
