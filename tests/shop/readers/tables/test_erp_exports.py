"""One order as five systems export it: ten brackets, cut for 30 minutes and then milled for 75, due on 3 March."""

import pytest

import lrshop

MARCH = {"origin": "2027-03-01"}

ERPNEXT = """
"ID","Item To Manufacture","Qty To Manufacture","Manufactured Qty","Status","BOM No","Planned Start Date",\
"Expected Delivery Date","Work-in-Progress Warehouse","ID (Operations)","Operation (Operations)",\
"Sequence ID (Operations)","Workstation Type (Operations)","Workstation (Operations)","Operation Time (Operations)",\
"Completed Qty (Operations)","Status (Operations)","Batch Size (Operations)","Hour Rate (Operations)",\
"Actual Operation Time (Operations)"
"WO-1","Bracket",10.0,0.0,"In Process","BOM-1","2027-03-01 08:00:00","2027-03-03","WIP","a1f","Mill",2,"","Mill",75.0,\
0.0,"Pending",1.0,80.0,0.0
"","","","","","","","","","b2e","Cut",1,"","Saw",30.0,0.0,"Pending",1.0,40.0,0.0
"WO-2","Bracket",5.0,0.0,"Cancelled","BOM-1","2027-03-01 08:00:00","2027-03-02","WIP","c3d","Cut",1,"","Saw",15.0,\
0.0,"Pending",1.0,40.0,0.0
"""
ODOO_WORK_ORDERS = """
Work Order,Manufacturing Order,Work Center,Product,Quantity,Start,Expected Duration,Real Duration,Status,Deadline
Cut,WO-1,Saw,[B1] Bracket,10.00,,30.00,0.00,Ready,2027-03-03 00:00:00
Mill,WO-1,Mill,[B1] Bracket,10.00,,75.00,0.00,Waiting for another WO,2027-03-03 00:00:00
Cut,WO-2,Saw,[B1] Bracket,5.00,2027-02-26 08:00:00,15.00,17.20,Finished,2027-03-02 00:00:00
"""
ODOO_ORDERS = """
Reference,Product,Quantity To Produce,Deadline,State,Component Status,Priority,Work Orders/Work Order,\
Work Orders/Work Center,Work Orders/Expected Duration,Work Orders/Status
WO-1,Bracket,10,2027-03-03 00:00:00,Confirmed,Available,Normal,Cut,Saw,30,Ready
,,,,,,,Mill,Mill,75,Waiting for another WO
"""
ODOO_FIELDS = """
id,name,production_id,workcenter_id,sequence,duration_expected,duration,state,date_deadline
__export__.1,Cut,WO-1,Saw,100,30,0,ready,2027-03-03
__export__.2,Mill,WO-1,Mill,100,75,0,pending,2027-03-03
"""
SAP = """
Order;Material;Sequence;Activity;Work center;Operation short text;Operation quantity;Base Unit;Setup;Unit;Processing;\
Unit;Confirmed yield;System Status;Control key;Basic finish date;Actual start date
WO-1;B1;0;0020;Mill;Fräsen;10;PC;15,0;MIN;1,000;H;0;PRT  REL;PP01;03.03.2027;00.00.0000
WO-1;B1;0;0010;Saw;Sägen;10;PC;10,0;MIN;20,0;MIN;0;PRT  REL;PP01;03.03.2027;00.00.0000
WO-2;B1;0;0010;Saw;Sägen;5;PC;10,0;MIN;10,0;MIN;5;CNF  PRT  REL;PP01;02.03.2027;26.02.2027
"""
EPICOR_HOURS = """
JobHead_JobNum,JobHead_PartNum,JobHead_ReqDueDate,JobHead_JobClosed,JobOper_AssemblySeq,JobOper_OprSeq,JobOper_OpCode,\
JobOpDtl_ResourceGrpID,JobOpDtl_ResourceID,JobOper_RunQty,JobOper_EstSetHours,JobOper_EstProdHours,\
JobOper_ProdStandard,JobOper_StdFormat,JobOper_QtyCompleted,JobOper_OpComplete,JobOper_DueDate,JobOper_ProdCrewSize,\
JobOper_ActSetupHours,JobOper_SubContract
WO-1,B1,3/3/2027,False,0,20,MILL,Mill,,10,0.25,1.00,10,PH,0,False,3/2/2027,1.00,0,False
WO-1,B1,3/3/2027,False,0,10,SAW,Saw,,10,0.25,0.25,1.5,MP,0,False,3/1/2027,1.00,0,False
WO-2,B1,2/26/2027,True,0,10,SAW,Saw,,5,0.25,0.13,1.5,MP,0,False,2/25/2027,1.00,0.3,False
"""
EPICOR_STANDARDS = """
Job,Opr,Resource Group,Run Qty,Est. Setup Hours,Prod. Std,Std Format,Std Basis,Req. Due Date
WO-1,10,Saw,10,0.25,150,MP,C,2027-03-03
WO-1,20,Mill,10,0.25,10,PH,E,2027-03-03
"""
ERPNEXT_SOLD = """
ID,Sales Order,Allow Alternative Item,Qty To Manufacture,Expected Delivery Date,Operation (Operations),\
Workstation (Operations),Operation Time (Operations)
WO-1,SO-9,1,10,2027-03-03,Cut,Saw,30
,,,,,Mill,Mill,75
"""
ERPNEXT_JOB_CARDS = """
ID,Work Order,Operation,Workstation,Expected Time Required (In Mins),Total Time in Mins,Sequence Id,Due Date
JC-2,WO-1,Mill,Mill,75,0,2,2027-03-03
JC-1,WO-1,Cut,Saw,30,12,1,2027-03-03
"""
ODOO_RELATED = """
Work Order,Work Center/Display Name,Manufacturing Order,Expected Duration,Duration Per Unit,\
Original Production Quantity,Status,Manufacturing Order/Deadline
Cut,Saw,WO-1,30,2.4,10,Ready,2027-03-03
Mill,Mill,WO-1,75,0,10,Blocked,2027-03-03
"""
SAP_GERMAN = """
Auftrag;Vorgang;Arbeitsplatz;Vorgangsmenge;Rüstzeit (min);Bearbeitungszeit (min);Eckendtermin;Systemstatus
WO-1;0020;Mill;10;15;60;03.03.2027;FREI
WO-1;0010;Saw;10;10;20;03.03.2027;FREI
"""
SAP_LIST = """
-------------------------------------------------------------
|Order|Op. |Work ctr|Duration (min)|Earliest finish|Basic fin.|
|WO-1 |0010|Saw     |           30 |01.03.2027     |03.03.2027|
|WO-1 |0020|Mill    |           75 |02.03.2027     |03.03.2027|
"""
EPICOR_LABELS = """
Job,Opr,Resource Group,Est. Setup Hrs,Est. Prod Hrs,Req. By,Due Date,Released,QueStartDate,SchedRelation
WO-1,10,Saw,0.25,0.25,2027-03-03,2027-03-01,TRUE,2027-03-01,FS
WO-1,20,Mill,0.25,1,2027-03-03,2027-03-02,TRUE,2027-03-02,FS
"""
ABBREVIATED = """
WO #,Op #,Mach.,Qty.,S/U (hrs),Run (hrs/pc),Due Dt
WO-1,20,Mill,10,0.25,0.1,2027-03-03
WO-1,10,Saw,10,0.25,0.025,2027-03-03
WO-1 Total,,,,0.5,0.125,
"""
EXPORTS = {name: text for name, text in globals().items() if name.isupper() and isinstance(text, str)}


def assert_is_the_order(problem):
    [job] = problem.jobs
    assert (job.name, job.due, job.deadline) == ("WO-1", 3 * 1440, None)
    assert [option for op in job.operations for option in op.options] == [("Saw", 30), ("Mill", 75)]
    assert job.predecessors()[job.operations[1].name] == (job.operations[0].name,)


@pytest.mark.parametrize("name", EXPORTS)
def test_one_sheet(read, name):
    assert_is_the_order(read(EXPORTS[name], **MARCH))


def test_an_operations_own_progress_outranks_its_orders(read, write):
    export = """
        ID,Due Date,Actual Start Date,Operation (Operations),Operation Time (Operations),Actual Start Time (Operations)
        WO-1,2027-03-03,2027-03-01 08:00,Cut,30,2027-03-01 08:00
        WO-1,2027-03-03,2027-03-01 08:00,Mill,75,
    """
    actuals = lrshop.read_progress(write(export), read(export, **MARCH))
    assert [(each.operation, each.start) for each in actuals] == [("Cut", 480)]


def test_frepple(sheets):
    tables = {
        "demand": "name,item,location,customer,quantity,due,priority,status\n"
        "WO-1,Bracket,factory,Acme,10,2027-03-03 00:00:00,10,open\nWO-2,Bracket,factory,Acme,5,2027-03-02,10,closed",
        "operation": "name,item,type,resource,duration,duration per unit\n"
        "Cut,Bracket,time_per,Saw,00:10:00,00:02:00\nMill,Bracket,time_per,Mill,00:15:00,00:06:00",
        "resource": "name,maximum,location,efficiency\nSaw,2,factory,100\nMill,1,factory,100",
        "customer": "name\nAcme",
    }
    problem = sheets(tables, **MARCH)
    assert_is_the_order(problem)
    assert [len(center.machines) for center in problem.workcenters] == [2, 1]


FREPPLE = {
    "demand": "name,item,quantity,due\nWO-1,Bracket,10,2027-03-03 00:00:00",
    "operation": "name,item,type,owner,priority,duration,duration per unit\nMake,Bracket,routing,,1,,\n"
    "Mill,,time_per,Make,2,00:15:00,00:06:00\nCut,,time_per,Make,1,00:10:00,00:02:00",
    "operation resource": "operation,resource,quantity\nCut,Saw,1\nMill,Mill,1",
}


def test_frepple_with_a_routing_over_several_sheets(sheets):
    assert_is_the_order(sheets(FREPPLE, **MARCH))


@pytest.mark.parametrize(
    ("title", "rows", "expected"),
    [
        ("operation resource", "\nCut,Operator,1", "'Cut' may load one unit of one resource"),
        ("operation", "\nEither,Lid,alternate,,1,,", "the type alternate is not read"),
        ("operation", "\nBuy,Bracket,fixed_time,,1,01:00:00,", "'Bracket' is also made by 'Make'"),
        ("operation material", "operation,item,quantity\nCut,Bracket,-1", "bills of material are not read"),
    ],
)
def test_what_frepple_says_beyond_that_is_refused(sheets, title, rows, expected):
    with pytest.raises(lrshop.InputError, match=expected):
        sheets(FREPPLE | {title: FREPPLE.get(title, "") + rows}, **MARCH)


def test_erpnext_workstations(read):
    workstations = """
        ID,Workstation Name,Workstation Type,Job Capacity,Status,Start Time (Working Hours),End Time (Working Hours)
        Saw,Saw,Cutting,2,Idle,08:00:00,12:00:00
        ,,,,,13:00:00,17:00:00
        Mill,Mill,Milling,1,Production,08:00:00,17:00:00
    """
    cutting, milling = read(ERPNEXT, machines=workstations, **MARCH).workcenters
    assert [len(machine.shifts.weekly) for machine in (*cutting.machines, *milling.machines)] == [14, 14, 7]
