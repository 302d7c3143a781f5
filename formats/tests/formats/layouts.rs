//! Invented shops in the layouts of the common ERPs, which need no answers about their own columns.

use crate::shop::shop;
use crate::workbooks::workbook;

#[test]
fn erpnext_work_orders_with_their_operations() {
    let export = "ID,Item To Manufacture,Qty To Manufacture,Status,Planned Start Date,Expected Delivery Date,Has Serial No,\
        Sequence ID (Operations),Operation (Operations),Workstation (Operations),Operation Time (Operations),\
        Completed Qty (Operations),Status (Operations),Hour Rate (Operations),Item Code (Required Items),Required Qty (Required Items)\n\
        WO-1,Stool,10,In Process,2026-03-02 08:00:00,2026-03-04,1,1,Cut,Saw,100,10,Completed,40,Board,10\n\
        ,,,,,,,2,Sand,Sander,200,4,Work in Progress,30,Leg,30\n,,,,,,,,,,,,,,Screw,60\n\
        WO-2,Shelf,5,Not Started,2026-03-01 08:00:00,2026-03-03,0,1,Cut,Saw,25,0,Pending,40,Board,5\n";
    shop(export).is("WO-1: 2 Sander 120; WO-2: 1 Saw 25");
    assert_eq!(
        (shop(export).dues(), shop(export).instance().jobs()[0].release.minutes()),
        (vec![Some(3960.0), Some(2520.0)], 120.0)
    );
}

#[test]
fn erpnext_work_orders_that_name_a_bill_of_materials() {
    let boms = "ID,Item,Quantity,Is Active,Is Default,Sequence ID (Operations),Workstation Type (Operations),\
        Operation Time (Operations),Batch Size (Operations),Fixed Time (Operations)\n\
        BOM-1,Stool,2,1,1,1,Saws,10,1,0\n,,,,,2,Kiln,90,1,1\nBOM-2,Stool,1,1,0,1,Saws,30,4,0\n";
    let orders = "ID,Item To Manufacture,BOM No,Qty To Manufacture,Status\nWO-1,Stool,BOM-1,6,Not Started\nWO-2,Stool,BOM-2,6,Not Started";
    let stations = "Workstation Name,Workstation Type,Job Capacity,Status\nSaw A,Saws,1,Idle\nSaw B,Saws,1,Production\nKiln,,1,Idle";
    let table = shop(boms).file("jobs", orders).file("machines", stations);
    table.is("WO-1: 1 Saw A 30 | Saw B 30, 2 Kiln 90; WO-2: 1 Saw A 60 | Saw B 60");
}

#[test]
fn odoo_work_orders_have_their_whole_time() {
    let export = "Work Order,Manufacturing Order,Work Center,Product,Expected Duration,Real Duration,Status,Start,Original Production Quantity\n\
        Cut,WH/MO/1,Saw,Stool,70,0,Ready,2026-03-05 08:00:00,10\nSand,WH/MO/1,Sander,Stool,45,0,Waiting for another WO,,10\n\
        Cut,WH/MO/2,Saw,Shelf,20,22,Finished,,5\n";
    let centres = "Work Center,Time Efficiency,Capacity,Setup Time,Cleanup Time,OEE Target,Alternative Workcenters\nSaw,50,1,5,5,90,\nSander,100,1,0,0,90,Saw";
    shop(export).file("machines", centres).is("WH/MO/1: Saw 70, Saw 45 | Sander 45");
}

#[test]
fn odoo_orders_take_their_time_from_the_operations_and_the_work_centres() {
    let operations =
        "name,workcenter_id,time_cycle_manual,bom_id,sequence\nSand,Sander,4,[S1] Stool,20\nCut,Saw,6,[S1] Stool,10\n";
    let orders = "name,product_id,product_qty,state,date_deadline\nMO/1,[S1] Stool,5,confirmed,2026-03-02 16:00:00";
    let centres = "name,time_efficiency,default_capacity,time_start,time_stop,resource_calendar_id\nSaw,50,2,5,3,Standard\nSander,100,1,0,0,Standard";
    let hours = "name,calendar_id,dayofweek,day_period,hour_from,hour_to\nMorning,Standard,0,morning,8,12\nLunch,Standard,0,lunch,12,13\nAfternoon,Standard,0,afternoon,13,16.5";
    let table = shop(operations).file("jobs", orders).file("machines", centres).file("shifts", hours);
    table.is("MO/1: 10 Saw 44, 20 Sander 20");
    assert_eq!((table.open(0, 0..7), table.dues()), ("02 08:00-02 12:00, 02 13:00-02 16:30".into(), vec![Some(600.0)]));
}

fn frepple(kind: &str, more_resources: &str) -> crate::shop::Shop {
    let operations = format!(
        "Name,Type,Item,Location,Duration,Duration Per Unit,Owner,Priority\nMake stool,{kind},stool,plant,,,,1\n\
         Dry,fixed_time,,plant,7200,,Make stool,2\nOil,time_per,,plant,600,60,Make stool,1\nCut shelf,time_per,shelf,plant,0,120,,1"
    );
    shop(workbook(&[
        (
            "sales order",
            "Name,Item,Location,Customer,Status,Quantity,Due,Priority\nD1,stool,plant,X,open,10,2026-03-04,1\nD2,shelf,plant,X,open,3,2026-03-03,1",
        ),
        ("operation", &operations),
        ("operation resource", &format!("Operation,Resource,Quantity\nOil,bench,1\nCut shelf,saw,1\n{more_resources}")),
        ("resource", "Name,Location,Type,Maximum,Available\nbench,plant,default,1,Days\nsaw,plant,default,2,Days"),
        (
            "calendar bucket",
            "Calendar,Start Date,End Date,Value,Priority,Monday,Tuesday,Start Time,End Time\nDays,2001-01-01,2030-12-31,1,0,true,false,07:00:00,15:00:00",
        ),
        ("item", "Name,Description,Cost\nstool,,20"),
        ("parameter", "Name,Value,Description\nplan.loglevel,0,verbosity"),
    ]))
}

#[test]
fn frepple_routings_take_their_machines_from_a_table_of_their_own() {
    let table = frepple("routing", "");
    table.is("D1: 1 bench 20, 2 (no machine) 0; D2: 1 saw 6 | saw #2 6");
    assert_eq!(
        (table.open(0, 0..7), table.instance().jobs()[0].operations[1].wait_after.minutes()),
        ("02 07:00-02 15:00".into(), 120.0)
    );
    frepple("alternate", "").asks("column \"Type\"");
    frepple("routing", "Oil,operators,1")
        .asks("people")
        .answer("ignore")
        .is("D1: 1 bench 20, 2 (no machine) 0; D2: 1 saw 6 | saw #2 6");
    frepple("routing", "Oil,saw,1").asks("second resource");
}

#[test]
fn erpnext_job_cards_are_the_operations_of_their_work_order() {
    let cards = "ID,Work Order,Production Item,Sequence Id,Workstation,Qty To Manufacture,Expected Time Required (In Mins),\
        Process Loss Qty\nJC-1,WO-1,Stool,1,Saw,10,60,0\nJC-2,WO-1,Stool,2,Sander,10,30,0\n";
    shop(cards).is("WO-1: 1 Saw 60, 2 Sander 30");
}

#[test]
fn an_erpnext_operation_with_no_workstation_takes_any_of_its_type() {
    shop("Work Order,Sequence ID,Workstation,Workstation Type,Operation Time\nA,1,,Saws,60\nA,2,M,Saws,5\n")
        .file("machines", "Workstation Name,Workstation Type\nM,Saws\nN,Saws")
        .is("A: 1 M 60 | N 60, 2 M 5");
}
